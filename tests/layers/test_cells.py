"""Numbers, ids and statuses."""

import math

import pandas as pd
import pytest

from capfl_geo.layers import read_clients, read_sites


def clients(cells, **options):
    return read_clients(pd.DataFrame({"n": cells}), **{"demand": "n", "need_places": False} | options)


def sites(columns, **options):
    return read_sites(pd.DataFrame(columns), need_places=False, **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "5,678.5"], [1234, 5678.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "2.345,5"], [1234, 2345.5]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1,234", "35"], [1234, 35]),
        (["5,000", "7,500"], [5000, 7500]),
        (["1 234,5", "1\u202f000", "2\u00a0000"], [1234.5, 1000, 2000]),
        (["1'234.5", "1’000"], [1234.5, 1000]),
        (["12,34,567"], [1234567]),
        (["$1,234", "$ 5", "6"], [1234, 5, 6]),
        (["1.234,50 €", "€7", "1.200,- €"], [1234.5, 7, 1200]),
        (["CHF 1'200.50"], [1200.5]),
        (["1.5E+03", "+2", ".5", " 3 "], [1500, 2, 0.5, 3]),
        (["1,5E+03"], [1500]),
        (["１２．５", "١٢"], [12.5, 12]),
        (["0.30000000000000004"], [0.1 + 0.2]),
    ],
)
def test_numbers_are_read_as_written(cells, values):
    assert clients(cells).demand.tolist() == values


@pytest.mark.parametrize(
    "cell", ["5 kg", "5k", "5%", "-", "(5)", "1,2,3", "12 34", "1_000", "0x10", "1/2", "€", "#REF!"]
)
def test_what_is_no_number_is_refused(refusal, cell):
    assert f"not a number in row 2 ({cell!r})" in refusal(clients, ["1", cell])


def test_an_ambiguous_column_is_refused_until_the_mark_is_given(refusal):
    cells = ["1,234", "2,345"]
    assert "1,234 (row 1) is ambiguous. Give --decimal point if it means 1234" in refusal(clients, cells)
    assert clients(cells, decimal="point").demand.tolist() == [1234, 2345]
    assert clients(cells, decimal="comma").demand.tolist() == [1.234, 2.345]
    assert clients(["1.234"], decimal="comma").demand.tolist() == [1234]


def test_a_point_is_in_doubt_between_semicolons(write, refusal):
    options = {"demand": "n", "need_places": False}
    assert "ambiguous" in refusal(read_clients, write("id;n\na;1.234\nb;35\n"), **options)
    assert read_clients(write("id;n;m\na;1.234;0.5\n"), **options).demand.tolist() == [1.234]


def test_zeros_that_no_decimal_would_have_put_the_mark_in_doubt(refusal):
    assert "1.200 (row 1) is ambiguous" in refusal(clients, ["1.200", "35"])
    assert clients(["1.200", "35.000", "0"]).demand.tolist() == [1.2, 35, 0]


def test_mixed_marks_and_mixed_currencies_are_refused(refusal):
    assert "mixes decimal marks, as in '1.5' and '2,5'" in refusal(clients, ["1.5", "2,5"])
    assert "mixes currencies ($, €)" in refusal(clients, ["$1", "2 €"])


def test_only_a_penalty_may_be_empty(refusal):
    read = clients(["2", "", "inf", "NA"], demand=None, penalty="n")
    assert read.penalty.tolist() == [2, math.inf, math.inf, math.inf]
    assert "read as empty in row 4 ('NA')" in read.warnings[0]
    for option in ("capacity", "opening_cost"):
        assert "empty in row 2" in refusal(sites, {"n": [1, None]}, **{option: "n"})


def test_a_column_wins_over_a_number_of_the_same_name(refusal):
    for given in (2025, "2025"):
        assert sites({2025: [7]}, capacity=given).capacity.tolist() == [7]
        assert sites({2024: [7]}, capacity=given).capacity.tolist() == [2025]
    assert sites({"15": [7]}, capacity="1.5").capacity.tolist() == [1.5]
    assert "a number of 0 or more" in refusal(sites, {"n": [1]}, capacity="-3")


def test_a_forgotten_column_is_pointed_out():
    assert "'Capacity' is not used, and capacity is unlimited" in sites({"Capacity": [5]}).warnings[0]
    assert "--capacity is 9 for all" in sites({"Capacity": [5]}, capacity=9).warnings[0]
    assert sites({"Capacity": [5]}, capacity="capacity").warnings == ()


@pytest.mark.parametrize(
    ("column", "ids"),
    [
        (["007", "7", "7.0", "NA", "a", "A"], ("007", "7", "7.0", "NA", "a", "A")),
        ([5000000001.0, 2.5], ("5000000001", "2.5")),
        ([2**62 + 1, 2**62], (str(2**62 + 1), str(2**62))),
        ([7, "007"], ("7", "007")),
    ],
)
def test_ids_stay_as_given(column, ids):
    assert sites({"ID": column}).ids == ids


def test_rows_are_numbered_where_there_are_no_ids(refusal):
    assert sites({"n": [5, 5]}).ids == ("1", "2")
    assert "holds no ids" in sites({"Id": [0, 0]}).warnings[0]
    assert "repeated: '0' (rows 1, 2)" in refusal(sites, {"Id": [0, 0]}, id_column="Id")
    assert "empty in row 2" in refusal(sites, {"id": [1, None]})


def test_an_id_that_a_spreadsheet_shortened_is_pointed_out():
    assert "may have lost digits in row 1" in sites({"id": ["5.00001E+11"]}).warnings[0]


def test_an_index_of_ids_is_used_and_the_frame_is_left_alone():
    frame = pd.DataFrame({"n": ["1,5", "2"]}, pd.Index([9, 4], name="id"))
    before = frame.copy()
    assert read_sites(frame, capacity="n", need_places=False).ids == ("9", "4")
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("name", "cells", "required", "forbidden"),
    [
        ("status", ["Required ", "FORBIDDEN", "candidate", ""], [0], [1]),
        ("existing", ["Y", "no", "TRUE", "0", "ja", "x", ""], [0, 2, 4, 5], []),
        ("must_open", [True, False], [0], []),
        ("must_open", [1.0, None, 0.0], [0], []),
        ("excluded", ["yes", "no"], [], [0]),
        ("is_available", ["yes", "no"], [], [1]),
    ],
)
def test_status_is_a_word_or_an_answer_to_the_columns_name(name, cells, required, forbidden):
    read = sites({name: cells}, status=name)
    assert (read.required.tolist(), read.forbidden.tolist()) == (required, forbidden)


def test_named_sites_overrule_the_status_column(refusal):
    columns = {"id": ["North", "South"], "status": ["required", "forbidden"]}
    read = sites(columns, status="status", require=["south"], forbid=["North"])
    assert (read.required.tolist(), read.forbidden.tolist()) == ([1], [0])
    assert "both name 'North'" in refusal(sites, columns, require=["North"], forbid=["North"])
    assert "no site 'Nort' for --forbid. Did you mean 'North'?" in refusal(sites, columns, forbid=["Nort"])
    for cell in ("maybe", "?"):
        assert f"not understood in row 1 ({cell!r})" in refusal(sites, {"s": [cell]}, status="s")
