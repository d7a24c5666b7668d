"""Scenario files as they are typed and saved."""

import pytest
import tomli_w

from capfl_geo.layers import read_toml


@pytest.fixture
def read(write):
    return lambda content: read_toml(write(content, "s.toml"), path_keys=["clients", "out"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(read, encoding, line_end):
    assert read(f'title = "Köln"{line_end}seed = 4'.encode(encoding)) == {"title": "Köln", "seed": 4}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'clients = "C:\Users\me\homes.shp"', r"C:\Users\me\homes.shp"),
        (r'clients = "data\new\towns.csv"  # valid TOML, but not meant so', r"data\new\towns.csv"),
        (r'clients = "\\server\share\homes.shp"', r"\\server\share\homes.shp"),
        (r'clients = "data\\new.csv"', r"data\new.csv"),
        (r"clients = 'data\new.csv'", r"data\new.csv"),
        (r'clients = "K\u00f6ln.csv"', "Köln.csv"),
        (r"clients = “data\new.csv”", r"data\new.csv"),
        (r"clients = data\new.csv", r"data\new.csv"),
        ('out = "C:\\plans\\"', "C:\\plans\\"),
        (r'title = "two\nlines"', "two\nlines"),
        ("title = „Bob’s plan“ # new", "Bob’s plan"),
        ('title = "the “best” plan"', "the “best” plan"),
        ("require = [“a”, ‘b’]", ["a", "b"]),
        ("require = [\n“a”,\n“b”,\n]", ["a", "b"]),
        ("require = 007", "007"),
        ("outliers = 2%  # of demand", "2%"),
        ("split = True", "True"),
        ("max sites\u00a0=\u00a04", 4),
        ("```toml\nseed = 4\n```", 4),
    ],
)
def test_a_line_is_read_as_it_was_meant(read, line, value):
    assert list(read(line).values()) == [value]


def test_what_capfl_saves_is_read_back_unchanged(read):
    settings = {"clients": 'odd "name" #1\\new.csv', "out": "C:\\plans\\", "title": "“a”\n\\b"}
    assert read(tomli_w.dumps(settings)) == settings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("seed = 1\nmax-sites: 4\n", "Line 2, 'max-sites: 4', is not understood"),
        ("seed =\n", "Line 1"),
        ('title = "open\n', "Line 1"),
        ("seed = 1\nseed = 2\n", "Line 2, 'seed = 2', repeats a setting"),
        ('require = ["a",\n', "never closed"),
        ('title = "Москва и область"'.encode("cp1251"), "Save it with the encoding UTF-8"),
    ],
)
def test_a_refusal_names_the_line(read, refusal, content, cause):
    assert cause in refusal(read, content)
