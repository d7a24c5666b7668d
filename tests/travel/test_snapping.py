import numpy as np
import pytest
import shapely

from capfl_geo.errors import InputError
from capfl_geo.travel import RoadOptions, road_places
from capfl_geo.travel.roads.nearest import SegmentIndex
from tests.travel.test_routing import random_town, restrict_some
from tests.travel.toy_roads import METRES_IN_A_DEGREE, ToyMap, block, degrees, layers, lines, metres, travel

MAIN = [(0, 0), (3000, 0)]
STUB = [(1000, 25), (1100, 25)]


def test_the_nearest_segment_is_that_of_shapely():
    rng = np.random.default_rng(0)
    starts = rng.uniform(0, 3000, (400, 2))
    nodes = np.concatenate([starts, starts + rng.normal(size=(400, 2)) * rng.choice([1, 30, 900], (400, 1))])
    ends, places = np.arange(800).reshape(2, -1).T, rng.uniform(-3000, 6000, (500, 2))
    expected = shapely.distance(shapely.points(places), shapely.multilinestrings(nodes[ends]))
    found = SegmentIndex(degrees(nodes), ends, np.arange(400)).nearest(degrees(places))
    np.testing.assert_allclose(found.gap_m, expected, atol=0.01)


def test_the_leg_to_the_road_is_reported_and_counted_only_on_request():
    places = [(700, 40)], [(200, -10)]
    found = travel(lines(MAIN), *places)
    assert (found.pairs.dense()[0, 0], *found.client_snap_m, *found.site_snap_m) == pytest.approx(
        (0.5, 40, 10)
    )
    assert travel(lines(MAIN), *places, count_snap=True).pairs.dense()[0, 0] == pytest.approx(0.55)
    minutes = travel(lines(MAIN), *places, count_snap=True, measure="minutes").pairs.dense()[0, 0]
    assert minutes == pytest.approx(60 * (0.5 / 30 + 0.05 / 15))


@pytest.mark.parametrize("tags", [{"highway": "motorway", "oneway": "no"}, {"tunnel": "yes"}])
def test_motorways_and_tunnels_are_driven_but_not_snapped_to(tmp_path, tags):
    found = travel(block(**tags).save(tmp_path), [(500, 10), (1000, 0)], [(0, 0)])
    np.testing.assert_allclose(found.client_snap_m, [290, 0], atol=0.02)
    np.testing.assert_allclose(found.pairs.dense()[:, 0], [0.8, 1], atol=1e-4)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("clients", "sites", "counted"),
    [
        ([(1050, 20)], [(0, 0)], "For 1 client,"),
        ([(0, 0)], [(1050, 20)], "For 1 site,"),
        ([(1050, 20), (0, 0)], [(0, 0), (1050, 20)], "For 1 client and 1 site,"),
    ],
)
def test_a_point_beside_an_isolated_stub_uses_the_connected_road(clients, sites, counted):
    found = travel(lines(MAIN, STUB), clients, sites)
    assert found.pairs.dense()[0, 0] == pytest.approx(1.05)
    assert max(*found.client_snap_m, *found.site_snap_m) == pytest.approx(20)
    (warning,) = found.warnings
    assert warning.startswith(counted) and "a gap in the roads" in warning and "(20 m)" in warning


def test_a_client_and_a_site_on_two_stubs_meet_on_the_network():
    found = travel(lines(MAIN, STUB, [(1300, 25), (1400, 25)]), [(1050, 20)], [(1350, 20)])
    assert (found.pairs.dense()[0, 0], *found.client_snap_m, *found.site_snap_m) == pytest.approx(
        (0.3, 20, 20)
    )


@pytest.mark.parametrize(
    ("main_km", "piece_km", "gap_m", "joins"),
    [
        (3, 0.4, 600, True),
        (3, 2, 30, True),
        (3, 2, 300, False),
        (60, 4, 600, True),
        (60, 8, 30, True),
        (60, 8, 300, False),
        (60, 20, 30, False),
        (60, 0.4, 1200, False),
    ],
)
def test_which_pieces_join_the_main_network(main_km, piece_km, gap_m, joins):
    roads = lines([(0, 0), (1000 * main_km, 0)], [(0, gap_m), (1000 * piece_km, gap_m)])
    found = travel(roads, [(0, 0), (300, gap_m)], [(0, 0), (200, gap_m)])
    expected = [[0, 0.2], [0.3, 0.1]] if joins else [[0, np.inf], [np.inf, 0.1]]
    np.testing.assert_allclose(found.pairs.dense(), expected, atol=1e-5)


def test_a_scrap_on_a_far_island_joins_that_island():
    roads = lines(MAIN, [(0, 5000), (1500, 5000)], [(500, 5100), (600, 5100)])
    found = travel(roads, [(550, 5100)], [(0, 0), (0, 5000)])
    np.testing.assert_allclose(found.pairs.dense(), [[np.inf, 0.55]], rtol=1e-5)


@pytest.mark.parametrize("direction", ["both", "from-site", "to-site"])
@pytest.mark.parametrize("seed", range(3))
def test_a_pair_does_not_depend_on_the_other_points(tmp_path, seed, direction):
    toy, rng = random_town(seed, streets=0.5)
    restrict_some(toy, rng)
    scraps = rng.uniform(0, 2000, (6, 2))
    for start in scraps:
        toy.way(start, start + rng.uniform(-200, 200, 2))
    toy.way((0, 2600), (2000, 2600), (0, 2900), (2000, 2900))
    places, roads = rng.permutation([*scraps, *rng.uniform(0, 2900, (10, 2))]), toy.save(tmp_path)
    table = travel(roads, places[:8], places[8:], direction=direction).pairs.dense()
    alone = [
        travel(roads, [places[row]], [places[8 + row]], direction=direction).pairs.dense()[0, 0]
        for row in range(8)
    ]
    np.testing.assert_allclose(alone, table.diagonal())


@pytest.mark.parametrize("island", [[(0, 200), (1500, 200)], [(0, 1600), (400, 1600)]])
def test_an_island_with_a_site_of_its_own_stays_an_island(island):
    found = travel(lines(MAIN, island), [(100, 0), (300, island[0][1])], [(0, 0), island[0]])
    np.testing.assert_allclose(found.pairs.dense(), [[0.1, np.inf], [np.inf, 0.3]], rtol=1e-6)
    (warning,) = found.warnings
    assert "2 networks that no road joins" in warning and "c1" in warning


def test_a_client_on_a_far_piece_without_sites_is_unreachable():
    found = travel(lines(MAIN, [(0, 1500), (900, 1500)]), [(100, 0), (100, 1500)], [(0, 0)])
    np.testing.assert_allclose([found.pairs.dense()[:, 0], found.nearest], [[0.1, np.inf]] * 2)
    (warning,) = found.warnings
    assert "1 client is cut off from every site by a gap" in warning
    assert "c1" in warning and "--max-snap 150" in warning


def test_a_client_up_a_one_way_street_that_only_leads_to_the_site(tmp_path):
    toy = ToyMap()
    toy.way(*MAIN)
    toy.way((0, 2000), (0, 0), oneway="yes")
    roads, far, near, site = toy.save(tmp_path), [(0, 1800)], [(0, 400)], [(100, 0)]
    assert travel(roads, far, site, direction="to-site").pairs.dense()[0, 0] == pytest.approx(1.9, abs=1e-4)
    for direction in ("from-site", "both"):
        found = travel(roads, far, site, direction=direction)
        assert found.pairs.dense()[0, 0] == np.inf
        assert f"by one-way rules under --direction {direction}, and so unreachable: c0" in found.warnings[0]
        found = travel(roads, near, site, direction=direction)
        assert (found.pairs.dense()[0, 0], found.client_snap_m[0]) == pytest.approx((0.1, 400), rel=1e-3)
        assert "one-way rules" in found.warnings[0]


def test_a_single_one_way_street(tmp_path):
    toy = ToyMap()
    toy.way(*MAIN, oneway="yes")
    assert metres(toy.save(tmp_path), (100, 0), (2900, 0)) == pytest.approx(2800, abs=0.1)
    found = travel(toy.save(tmp_path), [(100, 0)], [(2900, 0)], direction="from-site")
    assert found.pairs.dense()[0, 0] == np.inf and "one-way rules" in found.warnings[0]


def test_points_beyond_the_snap_limit_are_named_and_not_attached():
    grid = [[(0, at), (500, at), (1000, at)] for at in (0, 500, 1000)]
    roads = lines(*grid, *(np.flip(line, axis=1) for line in grid))
    places = [(500, 480), (7000, 500)], [(0, 0), (0, -1200)]
    found = travel(roads, *places)
    np.testing.assert_allclose(found.pairs.dense(), [[0.98, np.inf], [np.inf, np.inf]], rtol=1e-6)
    np.testing.assert_allclose([*found.client_snap_m, *found.site_snap_m], [0, 6000, 0, 1200], atol=0.01)
    assert "unreachable: c1 (6,000 m)" in found.warnings[0] and "unusable: s1 (1,200 m)" in found.warnings[1]
    assert np.isfinite(travel(roads, *places, max_snap=6001).pairs.dense()).all()


@pytest.mark.parametrize(("north", "hint"), [(2500, "--max-snap of 250"), (900_000, "CRS")])
def test_roads_that_do_not_cover_the_points_are_refused(north, hint):
    with pytest.raises(InputError, match=f"do not cover the clients.*{hint}"):
        travel(lines(MAIN), [(0, north)], [(0, 0)])


def test_places_for_sites_lie_along_the_connected_streets(tmp_path):
    toy = block(tunnel="yes")
    toy.way((400, 100), (600, 100))
    toy.way((0, 0), (0, 200), access="private")
    places = road_places(RoadOptions(toy.save(tmp_path)), layers([(0, 0), (1000, 0)], [(0, 0)])[0])
    places = shapely.points((places - (10, 0)) * METRES_IN_A_DEGREE)
    streets = shapely.LineString([(0, 0), (200, 0), (200, 300), (800, 300), (800, 0), (1000, 0)])
    assert shapely.distance(places, streets).max() < 0.02
    assert shapely.union_all(shapely.buffer(places, 26)).covers(streets)
