import numpy as np
import pytest
import shapely

from capfl_geo.geography import atlas
from capfl_geo.geography.coastline import sea_and_shore
from capfl_geo.geography.extract import extract_features
from capfl_geo.geography.features import shapes_of
from capfl_geo.geography.ground import ground_around
from capfl_geo.geography.scenery import scenery_of
from tests.maps.plans import lon_lat

CORNERS = np.array([(-1, -1), (1, 1)])


def scenery_at(origin, km, places=(), surveyed=None):
    """The features of a map that reaches so far to each side."""
    ground = ground_around(lon_lat(km * CORNERS, origin))
    return scenery_of(ground, np.reshape(places, (-1, 2)), surveyed).features, ground


def is_wet(features, ground, *places):
    water = shapely.union_all(shapes_of(features, "sea", "lake"))
    return shapely.contains_xy(water, *ground.window.unwrapped(np.array(places, float)).T).tolist()


def test_the_atlas_is_small():
    assert sum(file.stat().st_size for file in atlas.TOWNS.parent.iterdir()) < 5e6


@pytest.mark.parametrize(
    ("origin", "km", "land", "water", "town"),
    [
        ((14.4, 35.9), 20, (14.4, 35.89), (14.55, 35.95), "Valletta"),
        ((-86, 43), 600, (-84.5, 43), (-87, 43), "Chicago"),
        ((179.9, -17), 250, (-179.99, -16.82), (179.9, -17.6), "Labasa"),
        ((50, 42), 500, (47, 40), (51, 41), "Baku"),
    ],
)
def test_land_water_and_towns_are_where_they_belong(origin, km, land, water, town):
    features, ground = scenery_at(origin, km)
    assert is_wet(features, ground, land, water) == [False, True]
    assert town in features["name"].tolist()
    assert shapely.box(*ground.window.outer).buffer(1e-6).contains(features.geometry.to_numpy()).all()


def test_a_rough_coast_is_not_drawn_at_street_scale():
    assert set(scenery_at((7.42, 43.735), 1.5)[0]["kind"]) == {"town"}
    assert "border" in set(scenery_at((7.42, 43.735), 60)[0]["kind"])


def test_a_rough_coast_gives_way_to_clients_but_not_to_a_rig_at_sea():
    features, ground = scenery_at((14.4, 35.9), 20)
    sea = shapely.union_all(shapes_of(features, "sea"))
    just_off = sea.buffer(-0.001).boundary.intersection(shapely.LineString([(14.4, 35.89), (14.4, 35.7)]))
    places = [just_off.coords[0], (14.55, 36.0)]
    assert is_wet(features, ground, *places) == [True, True]
    assert is_wet(*scenery_at((14.4, 35.9), 20, places), *places) == [False, True]


@pytest.mark.parametrize("places", [[(0, 85), (120, 80), (-120, 82)], [(0, -70), (120, -80), (-120, -75)]])
def test_a_map_round_a_pole_has_the_pole_in_its_middle_and_true_distances(places):
    ground = ground_around(np.array(places, float))
    assert ground.keeps_scale
    assert ground.holds_poles(ground.frame).any()
    pole = ground.metres(np.array([[0, np.sign(places[0][1]) * 90]]))
    from_pole_m = np.hypot(*(ground.metres(np.array(places, float)) - pole).T)
    assert from_pole_m == pytest.approx(111_600 * (90 - np.abs(places)[:, 1]), rel=0.01)


def test_a_coastline_that_is_cut_short_still_parts_sea_from_land():
    coast = [shapely.LineString([(0, 0), (500, 0)]), shapely.LineString([(800, 0), (2000, 100)])]
    island = shapely.LineString([(100, -600), (300, -600), (300, -400), (100, -400), (100, -600)])
    sea, shore = map(shapely.union_all, sea_and_shore(np.array([*coast, island])))
    places = np.array([(250, -100), (1500, -200), (1500, 300), (200, -500)]).T
    assert shapely.contains_xy(sea, *places).tolist() == [True, True, False, False]
    assert shapely.contains_xy(shore, *places).tolist() == [False, False, True, True]


def test_an_extract_brings_its_own_coast_lakes_and_names(tmp_path):
    """The coast runs east, through what the atlas holds to be dry land."""
    km = [(-2, -0.5), (2, -0.5), (0, 0.2), (0.3, 0.2), (0.3, 0.5), (0.5, 0.8)]
    nodes = [f"n{number} x{x:.7f} y{y:.7f}" for number, (x, y) in enumerate(lon_lat(km), 1)]
    nodes[-1] += " Tplace=village,name=Бор,name:en=Bor"
    ways = ["w1 Tnatural=coastline Nn1,n2,n99", "w2 Tnatural=water Nn3,n4,n5,n3"]
    (path := tmp_path / "bay.opl").write_text("\n".join([*nodes, *ways, ""]), encoding="utf-8")
    surveyed = extract_features(path, ground_around(lon_lat(CORNERS)))
    features, ground = scenery_at((9, 48), 1, surveyed=surveyed)
    assert is_wet(features, ground, *lon_lat([(0, -0.6), (0, -0.4), (0.25, 0.3)])) == [True, False, True]
    assert "Bor" in features["name"].tolist()


@pytest.mark.parametrize("cached", [True, False])
def test_an_extract_is_cached_only_if_that_is_allowed(tmp_path, monkeypatch, cached):
    monkeypatch.setenv("CAPFL_CACHE", str(tmp_path / "cache"))
    x, y = lon_lat([(0.5, 0.8)])[0]
    (path := tmp_path / "town.opl").write_text(f"n1 x{x:.7f} y{y:.7f} Tplace=village,name=Bor\n")
    assert extract_features(path, ground_around(lon_lat(CORNERS)), cached=cached) is not None
    assert any(tmp_path.glob("cache/travel/*.npz")) == cached
