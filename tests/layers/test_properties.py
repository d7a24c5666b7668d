"""One table in many spellings reads the same, and no input ends in anything but a result or a refusal."""

import csv
import io
import itertools
import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capfl_geo import InputError
from capfl_geo.layers import inspect_files, read_clients, read_matrix, read_shapes, read_sites, read_toml

IDS = st.text("abXY0179 ,;'\"-éß/", min_size=1, max_size=6).filter(lambda text: text == text.strip())
CENTS = st.integers(0, 10**9)
STYLES = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\u00a0"]),
        "money": st.sampled_from(["{}", "${}", "{} €", " {} "]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "above": st.sampled_from([[], [["Parcels"], []], [["Exported:", "today"]]]),
        "below": st.sampled_from([[], [[], []], [[], ["Source: the census"]]]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
    }
)


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("spellings"), itertools.count()

    def save(content, suffix=".csv"):
        (path := folder / f"{next(numbers)}{suffix}").write_bytes(content)
        return path

    return save


def spelt(number, style, decimals=2):
    marks = style["marks"]
    return f"{number:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1:]})


def as_csv(rows, style):
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=style["separator"], lineterminator=style["line_end"], quoting=style["quoting"]
    )
    writer.writerows([*style["above"], *rows, *style["below"]])
    return text.getvalue().encode(style["encoding"])


@settings(max_examples=120)
@given(
    st.dictionaries(IDS, st.tuples(st.integers(1, 999), CENTS), min_size=2, max_size=6),
    STYLES,
    st.permutations(range(4)),
)
def test_a_table_reads_the_same_in_every_spelling(save, clients, style, order):
    rows = [[style["case"](name) for name in ("id", "lon", "lat", "demand")]]
    for key, (step, cents) in clients.items():
        place = spelt(7 + step / 1000, style, 3), spelt(-50 - step / 1000, style, 3)
        rows.append([key, *place, style["money"].format(spelt(cents / 100, style))])
    read = read_clients(save(as_csv([[row[at] for at in order] for row in rows], style)), demand="demand")
    steps, cents = np.array(list(clients.values())).T
    assert read.ids == tuple(clients)
    assert read.demand.tolist() == (cents / 100).tolist()
    np.testing.assert_allclose(
        read.lon_lat, np.column_stack([7 + steps / 1000, -50 - steps / 1000]), rtol=1e-12
    )


@settings(max_examples=60)
@given(
    st.lists(CENTS, min_size=6, max_size=6), STYLES, st.sampled_from(["long", "wide", "turned"]), st.randoms()
)
def test_a_matrix_reads_the_same_in_every_layout(save, cents, style, layout, random):
    travel = pd.DataFrame(np.reshape(cents, (3, 2)) / 100, ["007", "7", "é b"], ["S", "T;1"])
    written = travel.map(spelt, style=style)
    if layout == "long":
        header, rows = ["from", "to", "km"], [[*pair, cell] for pair, cell in written.stack().items()]
    else:
        written = written.T if layout == "turned" else written
        header, rows = ["", *written], [list(row) for row in written.itertuples()]
    random.shuffle(rows)
    clients, sites = (read_sites(pd.DataFrame({"id": ids}), need_places=False) for ids in travel.axes)
    assert (
        read_matrix(save(as_csv([header, *rows], style)), clients, sites).pairs.dense().tolist()
        == travel.to_numpy().tolist()
    )


POINT = {"type": "Point", "coordinates": [7, 50]}
AREA = {"type": "Polygon", "coordinates": [[[7, 50], [8, 50], [8, 51], [7, 50]]]}
FEATURES = [{"id": 1, "properties": {"demand": 2}, "geometry": shape} for shape in (POINT, AREA)]
SAMPLES = [
    'id,lon,lat,demand\na,7.5,50°30\'N,"1,200"\nb,7,50,3\nTotal,,,1203\n',
    'id;wkt;demand\na;"SRID=4326;POLYGON((7 50,8 50,8 51,7 50))";1,5\n',
    "client_id,S,T\na,1,2\nb,,4\n",
    "from,to,km\na,S,1\nb,T,2\n",
    json.dumps({"crs": {"properties": {"name": "EPSG:4326"}}, "features": FEATURES}),
    '<?xml version="1.0" encoding="latin1"?><kml><Folder><Placemark id="a"><name>A</name><LineString>'
    "<coordinates>7,50 8,50</coordinates></LineString></Placemark></Folder></kml>",
    'clients = "C:\\new.csv"\nrequire = [“a”]\nseed = 4\n',
]
SCRAPS = [
    *",;\t\n\r\"'\\.-[]{}<>=#0 ",
    "",
    "1e999",
    "nan",
    "null",
    "\0",
    "\ufeff",
    "€",
    "id",
    "9" * 30,
    "\\ud800",
]


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES)).encode()
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(content))), draw(st.integers(0, 6))
        scrap = draw(st.sampled_from(SCRAPS).map(str.encode) | st.binary(max_size=3))
        content = content[:at] + scrap + content[at + cut :]
    return content


@pytest.fixture(scope="module")
def readers():
    clients, sites = (read_sites(pd.DataFrame({"id": list(ids)}), need_places=False) for ids in ("ab", "ST"))
    return [
        lambda path: read_clients(path, demand="demand"),
        lambda path: read_matrix(path, clients, sites),
        lambda path: read_toml(path, path_keys=["clients"]),
        read_shapes,
        lambda source: inspect_files([source]),
    ]


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(damaged() | st.binary(max_size=60), st.sampled_from([".csv", ".csv", ".txt", ".json", ".gz"]))
def test_any_bytes_end_in_a_result_or_an_input_error(save, readers, content, suffix):
    path = save(content, suffix)
    for read in readers:
        with suppress(InputError):
            assert read(path) is not None
