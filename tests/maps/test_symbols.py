import math
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

from capfl_geo import wording
from capfl_geo.geography import colours
from capfl_maps import palette, routes, words
from capfl_maps.marks import marks_of
from capfl_maps.symbols import PLACE
from capfl_maps.view import view_of
from tests.maps import plans

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(colour, vision):
    rgb = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt(TO_XYZ @ (VISION[vision] @ linear).clip(0, 1) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_colours_stay_apart_for_colour_blind_readers(vision):
    for one, other in combinations(colours.SITE_COLOURS, 2):
        assert math.dist(cielab(one, vision), cielab(other, vision)) > 15, (one, other)
    assert (np.diff([cielab(colour, vision)[0] for colour in palette.TRAVEL_COLOURS]) < -3).all()


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_on_a_plane_never_share_a_colour(seed):
    triangles = Delaunay(np.random.default_rng(seed).random((300, 2))).simplices
    pairs = [pair for corners in triangles.tolist() for pair in combinations(corners, 2)]
    given = colours.colour_apart(300, pairs)
    assert all(given[one] != given[other] for one, other in pairs)


def test_service_areas_hold_their_clients_do_not_overlap_and_differ_in_colour():
    view = view_of(plans.town(2000, 25))
    areas = dict(zip(*view.catchments, strict=True))
    own_area = [areas.get(site) for site in view.clients["site"]]
    assert shapely.contains_xy(own_area, *view.clients[PLACE].to_numpy().T).mean() > 0.9
    for (one, first), (other, second) in combinations(areas.items(), 2):
        assert first.intersection(second).area < 1e-3 * min(first.area, second.area)
        if first.distance(second) < 1e-3:
            assert view.sites["colour"][one] != view.sites["colour"][other]


def test_service_areas_of_clients_on_a_grid():
    grid = np.mgrid[:20, :20].reshape(2, -1).T
    west, east = view_of(plans.plan(grid, [(5, 10), (15, 10)], (grid[:, 0] >= 10).astype(int))).catchments[1]
    assert west.is_valid
    assert west.area == pytest.approx(east.area, rel=0.05)


@pytest.mark.parametrize(
    ("ids", "marks"),
    [
        (["17", "2", "S14"], ["17", "2", "S14"]),
        (["clinic_3", "clinic_8", "clinic_012"], ["3", "8", "12"]),
        (["north", "south"], ["1", "2"]),
        (["17", "2", "1400"], ["A", "B", "C"]),
        (["clinic_2", "school_2"], ["A", "B"]),
        (["S05", "New1", "S20"], ["S05", "+1", "S20"]),
        (["north", "New2", "south"], ["1", "+2", "2"]),
    ],
)
def test_a_disc_fits_its_mark_and_never_shows_another_sites_number(ids, marks):
    assert marks_of(ids, ids) == marks


def test_thinning_keeps_the_busiest_routes_and_says_so(monkeypatch):
    monkeypatch.setattr(routes, "MOST_STRAIGHT_LINES", 2)
    view = view_of(plans.two_depots())
    drawn = routes.routes_of(view, view.ground)
    assert drawn.lines["demand"].tolist() == [5, 5]
    assert drawn.notes == ["Only the 2 busiest of 4 straight lines are drawn."]


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (words.figure, 81203.7, "81,204"),
        (words.figure, 0.41666, "0.417"),
        (words.figure, math.nan, "–"),
        (words.change, -2.5, "−2.5"),
        (words.percent, 0.997, "99.7%"),
        (words.percent, 0.0004, "0.04%"),
        (wording.percent_at_most, 0.00001, "0.01%"),
        (words.figures, [1.5, 10, -0.001, math.nan], ["1.50", "10.00", "0.00", "–"]),
        (words.rounded_down, 12.39, 12.3),
        (words.figure, 7_865_996_840_355, "7.87 trillion"),
        (words.figure, 999_999_999, "1 billion"),
        (words.figure, 9_999_999, "9,999,999"),
        (words.rounded_down, 7_865_996_840_355, 7.86e12),
        (words.figures, [12_345_678, 12_360_000], ["12.35 million", "12.36 million"]),
        (words.Units("km", "clients", "km").of_travel, 0.0723, "72 m"),
        (words.Units("km", "clients", "km", in_metres=True).tabled, [0.0723, 0.5], ["72", "500"]),
        (words.unit_of_demand, "n_patients", "patients"),
        (words.unit_of_demand, "PatientCount", "patients"),
        (words.unit_of_demand, "POP2000", "people"),
        (words.unit_of_demand, "total_demand", None),
    ],
)
def test_figures_are_written_as_a_person_would(write, value, text):
    assert write(value) == text
