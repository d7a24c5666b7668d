"""The table of sizes, and the copies of the sites that it makes."""

import numpy as np
import pandas as pd
import pytest

from capfl_geo import InputError
from capfl_geo.layers import read_sites
from capfl_geo.layers.sizes import read_sizes
from capfl_geo.study.copies import copies_of

SITES = pd.DataFrame({"id": ["007", "North"], "room": [1000, 5000], "rent": [10, 20]})
HEADER = "size,capacity,opening_cost,min_load,site_id\n"


@pytest.fixture
def copies(tmp_path):
    def read(text, *, are_filtered=False):
        (path := tmp_path / "sizes.csv").write_text(text, encoding="utf-8")
        sites = read_sites(SITES, capacity="room", opening_cost="rent", need_places=False)
        sizes = read_sizes(path)
        found, warnings = copies_of(sites, sizes, are_filtered=are_filtered)
        return found, " ".join([*sizes.warnings, *warnings])

    return read


def test_a_spreadsheets_table_is_read_and_named_rows_replace_the_general_ones(copies):
    text = "Size;Capacity;Opening cost;Site ID\nklein;800;1,5;\ngroß;3.000;2,5;\nHalle;9.000;4;NORTH\n"
    found, _ = copies(text)
    assert (found.site.tolist(), found.size.tolist()) == ([0, 0, 1], ["klein", "groß", "Halle"])
    assert np.array_equal([found.capacity, found.opening_cost], [[800, 1000, 5000], [11.5, 12.5, 24]])


def test_a_site_with_no_row_keeps_its_own_figures(copies):
    found, warnings = copies(f"{HEADER}shed,50,1,,007\n")
    assert (found.size.tolist(), found.capacity.tolist()) == (["shed", None], [50, 5000])
    assert "no row for 1 site, which can open with no size: North" in warnings


def test_what_is_not_read_is_warned_of(copies):
    assert "Nothing is read from 'handling'" in copies("size,capacity,opening_cost,handling\na,1,1,1\n")[1]
    assert "row 3 ('7')" in copies(f"{HEADER}a,1,1,,\nb,1,1,,7\n", are_filtered=True)[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size,capacity\na,1\n", "It lacks opening_cost"),
        (f"{HEADER},5,1,,\n", "The size is empty in row 2"),
        (f"{HEADER}a,,1,,\n", "capacity .* is empty in row 2"),
        (f"{HEADER}a,5,-1,,\n", "opening cost .* is negative in row 2"),
        (f"{HEADER}a,5,1,inf,\n", "min load .* is infinite in row 2"),
        (f"{HEADER}a,5,1,6,\n", "min_load is above the capacity in row 2"),
        (f"{HEADER}a,5,1,,\na,6,1,,\n", "listed twice for the same sites, in rows 2"),
        (f"{HEADER}a,5,1,,North\na,6,1,,north\n", "listed twice for site North, in rows 2, 3"),
        (f"{HEADER}a,5,1,,Nrth\n", r"row 2 \('Nrth'\) is not a site of sites. Did you mean 'North'"),
    ],
)
def test_a_bad_table_is_refused_with_its_name_and_row(copies, text, message):
    with pytest.raises(InputError, match=f"(?s)sizes.csv.*{message}"):
        copies(text)
