from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from capfl_geo import InputError
from capfl_geo.layers import read_clients, read_matrix, read_sites

TRAVEL = [[1.5, 1200], [3, 4], [5, 0]]
LONG = "b,T,4\n007,S,1.5\n007,T,1200\nb,S,3\n7,S,5\n7,T,0\n"


@pytest.fixture
def matrix(write):
    def read(content, clients=("007", "b", "7"), sites=("S", "T"), forbid=(), **options):
        def frame(ids):
            return pd.DataFrame(ids if isinstance(ids, dict) else {"id": ids})

        return read_matrix(
            write(content) if isinstance(content, str) else content,
            read_clients(frame(clients), need_places=False),
            read_sites(frame(sites), forbid=forbid, need_places=False),
            **options,
        )

    return read


@pytest.mark.parametrize(
    "content",
    [
        "client_id,site_id,cost\n" + LONG,
        "from,to,d\n" + LONG + "b,T,4.0\n",
        "d,to,from\n" + "".join(",".join(line.split(",")[::-1]) + "\n" for line in LONG.splitlines()),
        "from,to,d\n" + LONG.replace("T", " t "),
        ",T,S\nb,4,3\n7,0,5\n007,1200,1.5\n",
        "S,T,client_id\n1.5,1200,007\n3,4,b\n5,0,7\n",
        "site,b,007,7\nT,4,1200,0\nS,3,1.5,5\n",
        "Ort;S;T\n007;1,5;1.200\nb;3;4\n7;5;0\n",
        pd.DataFrame(TRAVEL, ["007", "b", "7"], ["S", "T"]),
    ],
    ids=range(9),
)
def test_every_layout_is_joined_by_id(matrix, content):
    read = matrix(content)
    assert (read.pairs.dense().tolist(), read.warnings) == (TRAVEL, ())


def test_a_workbook_with_a_title_totals_and_numbers_for_names(matrix):
    rows = [
        ["Minutes", *[None] * 3],
        [None] * 4,
        [None, 10, 20, "Total"],
        [1, 1.5, 1200, 1201.5],
        [2, 3, 4, 7],
        [3, 5, 0, 5],
    ]
    pd.DataFrame([*rows, ["Total", 9.5, 1204, 1213.5]]).to_excel("m.xlsx", header=False, index=False)
    assert matrix(Path("m.xlsx"), [1, 2, 3], [10, 20]).pairs.dense().tolist() == TRAVEL


def test_a_frame_may_have_the_clients_in_a_plain_index(matrix):
    assert matrix(pd.DataFrame(TRAVEL), [0, 1, 2], [0, 1]).pairs.dense().tolist() == TRAVEL


def test_ids_that_were_guarded_against_formulas_or_became_floats_are_found(matrix):
    assert matrix("client_id,site_id,km\n'=a,7.0,2\n", ["=a"], ["7"]).pairs.dense().tolist() == [[2]]


def test_the_figure_is_chosen_by_measure_or_by_name(matrix, refusal):
    def read(header, **options):
        found = matrix(f"client_id,site_id,{header}\na,S,1,2\n", ["a"], ["S"], **options)
        return found.pairs.dense().item(), found.unit

    assert read("km,Minutes") == (1, "km")
    assert read("km,Minutes", measure="minutes") == (2, "minutes")
    assert read("km,toll", value="Toll") == (2, None)
    assert read("demand,distance") == (2, None)
    assert "Choose from 'toll', 'fuel' with --matrix-value" in refusal(read, "toll,fuel")
    assert "no column named minutes" in refusal(read, "km,toll", measure="minutes")


def test_gaps_mean_no_route_and_are_counted(matrix):
    read = matrix("from,to,d\n007,S,\n007,T,NA\nb,S,nan\nb,T,inf\n7,S,0\n")
    assert read.pairs.dense().tolist() == [[np.inf, np.inf], [np.inf, np.inf], [0, np.inf]]
    assert "No route is assumed for 5 of 6 pairs" in read.warnings[0]


def test_other_ids_are_left_out_and_forbidden_sites_need_no_figures(matrix):
    read = matrix(",S,X\n007,1,1\nb,2,2\n7,3,3\nzz,bad,4\n", forbid=["T"])
    assert read.pairs.dense()[:, 0].tolist() == [1, 2, 3]
    assert "'zz'" in read.warnings[0]
    assert "'X'" in read.warnings[1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",S,T\n007,1,2\n7,1,2\n", "does not mention 1 client of clients: 'b'"),
        (",S\n007,1\nb,1\n7,1\n", "does not mention 1 site of sites: 'T'"),
        (",S,T\n7,1,2\nb,1,2\n07,1,2\n", "007 is not 7"),
        (",S,T\n007,1,2\nb,1,-1\n7,1,2\n", "negative for client 'b' and site 'T' (row 3: '-1')"),
        (",S,T\n007,1,2\nb,1,2\n7,far,2\n", "not a number for client '7' and site 'S' (row 4: 'far')"),
        (",S,T,S\n007,1,2,1\nb,1,2,1\n7,1,2,9\n", "two different figures for client '7' and site 'S'"),
        ("from,to,d\n" + LONG + "b,T,9\n", "two different figures for client 'b' and site 'T'"),
        ('from,S,T\n007,"1,234",\nb,,\n7,,\n', "ambiguous"),
        ("from,to\n007,S\nb,T\n7,S\n", "no column of distances or times"),
        ("from,to,d\n", "no rows"),
    ],
)
def test_refusals_name_the_ids(matrix, refusal, content, cause):
    assert cause in refusal(matrix, content)


def test_a_tie_is_refused_unless_names_settle_it_or_it_makes_no_difference(matrix, refusal):
    def read(content):
        return matrix(content, [1, 2], [1, 2]).pairs.dense().tolist()

    rows = "1,1,0\n1,2,5\n2,1,9\n2,2,0\n"
    assert "Give --matrix-client 'from' --matrix-site 'to', or" in refusal(read, "from,to,d\n" + rows)
    assert "Give --matrix-rows 'clients', or --matrix-rows 'sites'" in refusal(read, ",1,2\n1,0,5\n2,9,0\n")
    assert read("depot,customer,d\n" + rows) == [[0, 9], [5, 0]]
    assert read("site_id,1,2\n1,0,5\n2,9,0\n") == [[0, 9], [5, 0]]
    assert read(",1,2\n1,0,5\n2,5,0\n") == [[0, 5], [5, 0]]


def test_row_numbers_never_stand_in_for_a_column_of_ids(matrix, refusal):
    assert "give --client-id 'town'" in refusal(matrix, ",S,T\na,1,2\nb,3,4\n", {"town": ["b", "a"]})
    assert "the values of 'number'" in refusal(matrix, ",S,T\n1,5,6\n2,7,8\n", {"number": [2, 1]})


@pytest.mark.parametrize("counter", ["fid", "id", "k"])
@pytest.mark.parametrize("clients", [[1, 2], {"id": ["a", "b"], "zone": [1, 2]}])
def test_advice_never_takes_a_row_counter_for_the_ids(matrix, refusal, counter, clients):
    content = f"{counter},o,d,km\n1,x,S,5\n2,x,T,6\n3,y,S,7\n4,y,T,8\n"
    assert "In 'o' it has 'x', 'y'. Give both files the same ids." in refusal(matrix, content, clients)


def test_advice_names_a_column_of_numbers_that_an_axis_holds(matrix, refusal):
    content = "fid,from,to,km\n1,1,S,5\n2,1,T,6\n3,2,S,7\n4,2,T,8\n"
    assert "give --client-id 'zone'" in refusal(matrix, content, {"id": ["a", "b"], "zone": [1, 2]})


def test_a_matrix_of_near_pairs_is_never_made_whole(matrix):
    ids = [f"p{number}" for number in range(20_000)]  # All pairs would take 3 GB.
    rows = pd.DataFrame({"client_id": ids, "site_id": [*ids[1:], ids[0]], "km": 2.0})
    read = matrix(rows, ids, ids)
    assert not read.pairs.is_held
    assert read.pairs.at(np.array([5, 5, 5, 6]), np.array([5, 6, 7, 5])).tolist() == [0, 2, np.inf, np.inf]
    assert "No route is assumed for 399,960,000 of 400,000,000 pairs" in read.warnings[-1]
    with pytest.raises(InputError, match=r"two different figures for client 'p0' and site 'p1'"):
        matrix(pd.concat([rows, rows[:1].assign(km=3)], ignore_index=True), ids, ids)
