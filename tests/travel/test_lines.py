import numpy as np
import pytest
import shapely

from capfl_geo.errors import InputError
from capfl_geo.layers import read_clients, read_sites
from capfl_geo.travel import RoadOptions, measure_travel
from tests.travel.toy_roads import degrees, lines, metres, points, travel

ENDS = (0, 0), (1000, 0)
ROUND = [(0, 0), (0, 300), (1000, 300), (1000, 0)]


def test_a_large_grid_whose_ends_miss_by_a_centimetre():
    corners = 100.0 * np.array(list(np.ndindex(300, 300)))
    ends = np.concatenate(
        [
            np.stack([starts + 0.005 * step, starts + 99.995 * step], axis=1)
            for step in np.eye(2)
            for starts in [corners[corners @ step < 29_900]]
        ]
    )
    roads = lines(*ends[:1]).reindex(range(len(ends)))
    roads = roads.set_geometry(shapely.linestrings(degrees(ends).reshape(-1, 2, 2)), crs=4326)
    assert metres(roads, (0, 0), (29_900, 29_900), no_cache=True) == pytest.approx(59_800, abs=3)


@pytest.mark.parametrize(
    ("side_street", "tolerance", "expected"),
    [
        ([(1000.6, 0), (1000, 2000)], 1, 3000),
        ([(1000.6, 0), (1000, 2000)], 0.5, np.inf),
        ([(1000, 0), (1000, 2000)], 0, 3000),
        ([(400, 0.6), (400, 2000)], 1, 2400),  # ends beside the main street, which has no vertex there
        ([(400, -0.6), (400, 2000)], 1, 2400),
        ([(400, 3), (400, 2000)], 5, 2400),
        ([(400, -50), (400, 2000)], 1, np.inf),  # a bridge
        ([(500, -50), (500, 0), (500, 2000)], 1, 2500),  # a crossing with a shared vertex
    ],
)
def test_where_lines_join(side_street, tolerance, expected):
    roads = lines([(0, 0), (500, 0), (1000, 0)], side_street)
    found = metres(roads, (0, 0), side_street[-1], join_tolerance=tolerance, max_snap=0.1)
    assert found == pytest.approx(expected, abs=3.5)


def test_each_layer_in_its_own_crs_gives_ground_metres(tmp_path):
    def moved(table):
        return table.set_geometry(table.translate(0, 60))

    roads, clients, sites = moved(lines(ROUND)), moved(points([(500, 290)], "c")), moved(points(ENDS, "s"))
    expected = measure_travel(
        read_clients(clients), read_sites(sites), roads=RoadOptions(roads)
    ).pairs.dense()
    roads.to_crs(3857).to_file(tmp_path / "roads.shp")
    options = RoadOptions(tmp_path / "roads.shp")
    found = measure_travel(
        read_clients(clients), read_sites(sites.to_crs(32632)), roads=options
    ).pairs.dense()
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    np.testing.assert_allclose(found, 0.553, rtol=0.01)


@pytest.mark.parametrize(
    ("rules", "there", "back"),
    [
        (["yes", "no"], 1000, 1600),
        ([True, False], 1000, 1600),
        ([-1.0, np.nan], 1600, 1000),
        (["Y", "N"], 1000, 1600),
        (["TF", None], 1600, 1000),
        (["T", "B"], 1600, 1000),
        (["closed", ""], 1600, 1600),
        (["N", "FT"], 1600, np.inf),
    ],
)
def test_a_column_of_one_way_rules(rules, there, back):
    roads = lines(ENDS, ROUND, Rule=rules)
    found = [metres(roads, *ends, road_oneway="rule", max_snap=10) for ends in (ENDS, ENDS[::-1])]
    assert found == pytest.approx([there, back])


@pytest.mark.parametrize(
    ("column", "speeds", "profile", "minutes", "warned"),
    [
        ("kph", [10, 96], "drive", 1, False),
        ("kph", ["10", "60 mph"], "drive", 0.9942, False),
        ("speed_mph", [5, 60], "drive", 0.9942, False),
        ("kph", [None, 10], "drive", 2, True),
        ("kph", [50, 50], "walk", 12, False),
    ],
)
def test_a_column_of_speeds(column, speeds, profile, minutes, warned):
    roads = lines(ENDS, ROUND, **{column: speeds})
    found = travel(roads, [ENDS[0]], [ENDS[1]], measure="minutes", road_speed=column, profile=profile)
    assert found.pairs.dense()[0, 0] == pytest.approx(minutes, abs=1e-4)
    assert bool(found.warnings) == warned


def test_guessed_speeds_and_unused_columns_are_pointed_out():
    found = travel(lines(ENDS, ONE_WAY=["FT"], Speed=[50]), [ENDS[0]], [ENDS[1]], measure="minutes")
    for warning, words in zip(
        found.warnings, ["30 km/h", "--road-oneway ONE_WAY", "--road-speed Speed"], strict=True
    ):
        assert words in warning
    assert travel(lines(ENDS), [ENDS[0]], [ENDS[1]], measure="minutes", speeds={"road": 20}).warnings == ()


def test_a_layer_made_from_openstreetmap_follows_the_profile():
    roads = lines(ENDS, ROUND, fclass=["footway", "residential"], tunnel=["F", "F"], osm_id=["1", "2"])
    assert [metres(roads, *ENDS, profile=name) for name in ("drive", "walk")] == pytest.approx([1600, 1000])


def test_the_parts_of_one_row_are_not_linked():
    roads = lines(ENDS, [(3000, 0), (5000, 0)]).dissolve()
    assert metres(roads, (0, 0), (5000, 0)) == np.inf


@pytest.mark.parametrize(
    ("roads", "options", "message"),
    [
        (points(ENDS, "p"), {}, "not a road network"),
        (lines([(0, 0), (0.5, 0)]), {}, "longer than --join-tolerance"),
        (lines(ENDS, rule=["closed"]), {"road_oneway": "rule"}, "no roads that --profile drive may use"),
        (lines(ENDS), {"join_tolerance": 500}, "at most 50 m"),
        (lines(ENDS, oneway=["no"]), {"road_oneway": "one_way"}, "Did you mean 'oneway'"),
        (lines(ENDS, ROUND, rule=["no", "north"]), {"road_oneway": "rule"}, "'north', first in row 2"),
        (lines(ENDS, ROUND, rule=["T", "F"]), {"road_oneway": "rule"}, "only T and F"),
        (lines(ENDS, ROUND, kph=[50, -5]), {"road_speed": "kph"}, "'-5' in row 2"),
    ],
)
def test_layers_that_are_refused(roads, options, message):
    with pytest.raises(InputError, match=message):
        metres(roads, *ENDS, **options)


@pytest.mark.parametrize(
    "merged",
    [["residential", "tertiary"], "['residential', 'tertiary']", '[ "residential", "tertiary" ]', "Local"],
)
def test_a_line_whose_class_is_a_list_or_another_word_is_a_road(merged):
    roads = lines(ENDS, ROUND).assign(highway=[merged, "residential"], maxspeed=["['30', '50']", None])
    assert metres(roads, *ENDS) == pytest.approx(1000, abs=1)
    assert metres(roads, *ENDS, road_speed="maxspeed") == pytest.approx(1000, abs=1)


def test_lines_that_are_left_out_are_counted_in_a_network_saved_by_osmnx(tmp_path):
    file = tmp_path / "city.gpkg"
    points(ENDS, "n").to_file(file, layer="nodes")
    lines(ENDS, ROUND).assign(highway=["['residential', 'steps']", "primary"]).to_file(file, layer="edges")
    found = travel(str(file), ENDS[:1], ENDS[1:], no_cache=True)
    assert found.pairs.dense().item() == pytest.approx(1.6, abs=0.001)
    assert "1 line of 2 cannot be used by --profile drive" in found.warnings[0]
