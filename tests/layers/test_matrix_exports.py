"""Matrices as routing programs and road atlases give them, and figures that cannot be true."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from capfl_geo.layers import read_clients, read_matrix, read_sites
from capfl_geo.layers.findings import DoubtfulReading

PLACES = {"a": (7.0, 50.0), "b": (7.2, 50.0), "c": (7.4, 50.0), "S": (7.0, 50.1), "T": (7.4, 50.1)}
INF = np.inf


@pytest.fixture
def matrix(write):
    def read(content, clients="ab", sites="ST", name="t.csv", *, placed=False, **options):
        def frame(ids):
            places = pd.DataFrame([PLACES[each] for each in ids], columns=["lon", "lat"]) if placed else None
            return pd.concat([pd.DataFrame({"id": list(ids)}), places], axis="columns")

        layers = read_clients(frame(clients), need_places=False), read_sites(frame(sites), need_places=False)
        return read_matrix(write(content, name) if isinstance(content, str) else content, *layers, **options)

    return read


def long(header, *rows):
    """A row for each of the pairs a-S, a-T, b-S and b-T."""
    pairs = ["a,S", "a,T", "b,S", "b,T"]
    return "\n".join([header, *(f"{pair},{row}" for pair, row in zip(pairs, rows, strict=True))])


@pytest.mark.parametrize(
    ("content", "figures", "unit"),
    [
        (long("InputID,TargetID,Distance", 1, 2, 3, 4), [1, 2, 3, 4], None),
        (long("from_id,to_id,travel_time_p50", 9, 8, "NA", 6), [9, 8, INF, 6], None),
        (long("IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK", "5,1", "6,2", "8,2", "7,1"), [5, 6, 8, 7], None),
        (
            long("origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost", *["1,5,2,8"] * 4),
            [8] * 4,
            None,
        ),
        (long("o,d,duration_s,departure_time", *["60,08:00:00"] * 4), [60] * 4, "seconds"),
        (long("o,d,distance_text,distance_value", *["1.2 km,1234"] * 4), [1234] * 4, None),
        (long("o,d,x", "48.2 km", "850 m", '"1,234 km"', "ZERO_RESULTS"), [48.2, 0.85, 1234, INF], "km"),
        (long("o,d,x", "3 mi", "528 ft", "1.5 mi", "0"), [3, 0.1, 1.5, 0], "miles"),
        (long("o,d,x", "1 hour 5 mins", "1 min", "1 day 2 hours", "1h05"), [65, 1, 1560, 65], "minutes"),
        (long("o,d,x", "PT1H5M", "90s", "0 days 00:52:30", "5m"), [65, 1.5, 52.5, 5], "minutes"),
        (',S,T\na,0:30:00,1:00:00\nb,"1 day, 0:00:00",\n', [30, 60, 1440, INF], "minutes"),
        (
            pd.DataFrame({"S": [60, 120], "T": [30, None]}, [*"ab"]).apply(pd.to_timedelta, unit="s"),
            [1, 0.5, 2, INF],
            "minutes",
        ),
    ],
    ids=range(12),
)
def test_exports_are_read_as_they_come(matrix, content, figures, unit):
    read = matrix(content)
    assert (read.pairs.dense().ravel().tolist(), read.unit) == (pytest.approx(figures), unit)


def test_arcgis_lines_are_joined_by_the_names_in_their_name(matrix):
    ends = [(one, other) for one in ("a - east", "b") for other in ("S", "T - 2")]
    rows = [
        f"{n + 1},{one} - {other},{n // 2 + 1},{n % 2 + 3},{n % 2 + 1},{n + 5}"
        for n, (one, other) in enumerate(ends)
    ]
    content = "\n".join(["ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_TravelTime", *rows])
    assert matrix(content, ["b", "a - east"], ["S", "T - 2"]).pairs.dense().tolist() == [[7, 8], [5, 6]]


def test_an_answer_of_google_is_joined_by_address(matrix):
    def element(metres):
        return {"status": "OK", "distance": {"value": metres}, "duration": {"value": metres / 10}}

    rows = [
        {"elements": [element(1200), {"status": "ZERO_RESULTS"}]},
        {"elements": [element(600), element(0)]},
    ]
    content = json.dumps({"origin_addresses": ["S", "T"], "destination_addresses": ["a", "b"], "rows": rows})
    assert matrix(content, name="g.json").pairs.dense().tolist() == [[1.2, 0.6], [INF, 0]]
    assert matrix(content, name="g.json", measure="minutes").pairs.dense().tolist() == [[2, 1], [INF, 0]]


def test_an_answer_of_osrm_is_joined_by_place(matrix, refusal):
    def answer(sources, destinations, durations):
        ends = [
            [{"location": [PLACES[each][0], PLACES[each][1] + 0.001], "distance": 112} for each in ids]
            for ids in (sources, destinations)
        ]
        return json.dumps({"code": "Ok", "sources": ends[0], "destinations": ends[1], "durations": durations})

    def read(content, **options):
        return matrix(content, name="o.json", placed=True, **options).pairs.dense().tolist()

    assert read(answer("TS", "ba", [[1200, 1800], [None, 600]])) == [[10, 30], [INF, 20]]
    both_ways = answer("aS", "aS", [[0, 600], [660, 0]])
    assert "--matrix-rows" in refusal(read, both_ways, clients="a", sites="S")
    assert read(both_ways, clients="a", sites="S", rows="sites") == [[11]]
    assert "no point at 1 place: 'b'" in refusal(read, answer("ac", "ST", [[1, 2], [3, 4]]))


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,,5,9\nb,5,,4\nc,9,4,\n",
        ",a,b,c\na,-,5,9\nb,-,-,4\nc,-,-,-\n",
        ",a,b,c\na,0\nb,5,0\nc,9,4,0\n",
        ",a,b,c\na,0,0,0\nb,5,0,0\nc,9,4,0\n",
        ",a,b\nb,5,\nc,9,4\n",
        "from,to,km\na,b,5\nc,a,9\nb,c,4\n",
        "from,to,km\na,b,5\na,c,9\nb,c,4\n",
    ],
)
def test_a_chart_is_filled_in(matrix, content):
    read = matrix(content, "abc", "abc")
    assert read.pairs.dense().tolist() == [[0, 5, 9], [5, 0, 4], [9, 4, 0]]
    assert read.warnings
    assert matrix(content, "abc", "ac").pairs.dense().tolist() == [[0, 9], [5, 4], [9, 0]]


def test_a_gap_is_not_filled_where_the_matrix_is_no_chart(matrix):
    one_way = matrix("client_id,a,b,c\na,0,5,9\nb,,0,4\nc,9,4,0\n", "abc", "abc")
    assert one_way.pairs.dense()[1, 0] == INF
    other_places = matrix("client_id,1,2\n1,,5\n2,3,\n3,4,4\n", "123", "12")
    assert other_places.pairs.dense().tolist() == [[INF, 5], [3, INF], [4, 4]]


@pytest.mark.parametrize(
    ("content", "answer", "figures"),
    [
        (",S,T\na,1,-1\nb,3,4\n", {"no_route": ["-1"]}, [1, INF, 3, 4]),
        (",S,T\na,1,-\nb,3,4\n", {"no_route": ["-"]}, [1, INF, 3, 4]),
        (",S,T\na,1:05,0:30\nb,0:03,0:04\n", {"unit": "minutes"}, [65, 30, 3, 4]),
        (long("o,d,time_p25,time_p50", *["1,2"] * 4), {"value": "time_p25"}, [1] * 4),
    ],
)
def test_a_doubt_carries_its_answers_and_the_first_settles_it(matrix, content, answer, figures):
    with pytest.raises(DoubtfulReading) as raised:
        matrix(content)
    (question,) = pickle.loads(pickle.dumps(raised.value)).questions
    ((option, value),), ((keyword, given),) = question.answers[0].items(), answer.items()
    assert option.endswith(keyword.replace("_", "-"))
    assert given in (value, [value])
    assert matrix(content, **answer).pairs.dense().ravel().tolist() == figures


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (long("o,d,k", 1, 2, 3, 4), "to count, rank or describe"),
        (long("o,d,demand", 7, 7, 9, 9), "to count, rank or describe"),
        (long("o,d,k,note", *(f"{rank},far" for rank in (1, 2, 2, 1))), "to count, rank or describe"),
        (long("o,d,x", "5 km", "3 mins", "4 km", "1 km"), "not a number"),
        (long("o,d,x", "5 km", "300", "4 km", "1 km"), "Some figures have a unit and others none"),
    ],
)
def test_what_is_no_travel_is_refused(matrix, refusal, content, cause):
    assert cause in refusal(matrix, content)


def test_two_spellings_stay_two_places_where_both_have_figures(matrix):
    assert matrix("o,d,km\na,S,1\na,s,9\n", "a", "S").pairs.dense().tolist() == [[1]]


@pytest.mark.parametrize(
    ("figures", "advice"),
    [
        ((14, 9999, 20, 21), "--no-route 9999"),
        ((14, 99999, 9999, 21), "--no-route 99999,9999"),
        ((14, 1e20, 20, 21), "--no-route 1e+20"),
        ((14, 0, 20, 21), "--no-route 0"),
        ((0.1, 0.4, 0.2, 0.2), "far below what the straight line allows for 4 pairs"),
    ],
)
def test_figures_that_cannot_be_true_are_doubted_until_the_advice_is_taken(matrix, figures, advice):
    content = long("o,d,km", *figures)
    (warning,) = matrix(content, placed=True).warnings
    assert advice in warning
    if advice.startswith("--no-route"):
        (warning,) = matrix(content, placed=True, no_route=advice.split()[1].split(",")).warnings
        assert "No route is assumed" in warning


def test_sound_figures_are_not_doubted(matrix):
    assert matrix(long("o,d,km", 14, 36, 20, 21), placed=True).warnings == ()
    assert matrix(long("o,d,seconds", 850, 999, 920, 1000), placed=True).warnings == ()
