"""Routes on random towns, against a plain search that tries every turn."""

import math
from collections import defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from capfl_geo.travel import RoadOptions, measure_distances, measure_travel
from capfl_geo.travel.graph import shortcuts
from capfl_geo.travel.routes import router
from tests.travel.toy_roads import METRES_IN_A_DEGREE, ToyMap, block, layers, metres, travel

SIDE = 6
SPEEDS = {"residential": 30, "primary": 70}


def random_town(seed, *, one_ways=True, turn_rules=True, streets=0.8):
    """A ring road around uneven streets. Every street has two bends."""
    rng, toy = np.random.default_rng(seed), ToyMap()
    corners = {cell: tuple(400 * np.array(cell) + rng.uniform(-90, 90, 2)) for cell in np.ndindex(SIDE, SIDE)}
    ways_at = defaultdict(list)
    for (x, y), start in corners.items():
        for cell, on_ring in (((x + 1, y), y in (0, SIDE - 1)), ((x, y + 1), x in (0, SIDE - 1))):
            if cell in corners and (on_ring or rng.random() < streets):
                bends = np.linspace(start, corners[cell], 4)[1:3] + rng.uniform(-20, 20, (2, 2))
                oneway = rng.choice(["no", "no", "yes", "-1"]) if one_ways and not on_ring else "no"
                way = toy.way(start, *bends, corners[cell], highway=rng.choice(list(SPEEDS)), oneway=oneway)
                ways_at[start].append(way)
                ways_at[corners[cell]].append(way)
    for via, ways in ways_at.items():
        if turn_rules and len(ways) > 2 and rng.random() < 0.4:
            from_way, to_way = rng.choice(ways, 2, replace=False)
            toy.restrict("no_left_turn", from_way, via, to_way)
    return toy, rng


def restrict_some(toy, rng):
    """Opens a fifth of the streets for access only, or makes them private. Returns their tags."""
    chosen = [tags for _, tags in toy.ways if rng.random() < 0.2]
    for tags in chosen:
        tags["access"] = rng.choice(["destination", "private"])
    return chosen


def plain_figures(toy, places, measure):
    """Km and minutes between all pairs of nodes, by networkx on the graph of turns."""
    place_of = {node: place for place, node in toy.nodes.items()}
    leaving = defaultdict(dict)
    for way, (nodes, tags) in enumerate(toy.ways, 1):
        for closed_by, order in (("-1", nodes), ("yes", nodes[::-1])):
            for tail, head in pairwise(order if tags["oneway"] != closed_by else ()):
                km = math.dist(place_of[tail], place_of[head]) / 1000
                leaving[tail][head] = {"way": way, "km": km, "minutes": 60 * km / SPEEDS[tags["highway"]]}
    banned = {tuple(ref for _, ref, _ in members) for members, _ in toy.relations}
    turns = nx.DiGraph()
    for tail, heads in list(leaving.items()):
        turns.add_edge(("from", tail), ("to", tail), km=0, minutes=0)
        for head, road in heads.items():
            turns.add_edge(("from", tail), (tail, head), **road)
            turns.add_edge((tail, head), ("to", head), km=0, minutes=0)
            for onward, next_road in leaving[head].items():
                u_turn = onward == tail and len(leaving[head]) > 1
                if not u_turn and (road["way"], head, next_road["way"]) not in banned:
                    turns.add_edge((tail, head), (head, onward), **next_road)
    figures = np.full((2, len(places), len(places)), np.inf)
    nodes = [toy.nodes[place] for place in places]
    for row, start in enumerate(nodes):
        paths = (
            nx.single_source_dijkstra_path(turns, ("from", start), weight=measure) if leaving[start] else {}
        )
        for column, end in enumerate(nodes):
            if path := paths.get(("to", end)):
                figures[:, row, column] = [nx.path_weight(turns, path, key) for key in ("km", "minutes")]
    return figures


def connected_places(toy, rng, count):
    places = [list(toy.nodes)[index] for index in rng.choice(len(toy.nodes), count, replace=False)]
    reachable = np.isfinite(plain_figures(toy, [next(iter(toy.nodes)), *places], "km")[0])
    return [place for place, both in zip(places, (reachable[0] & reachable[:, 0])[1:], strict=True) if both]


@pytest.fixture(params=["plain", "shortcuts"])
def _either_way(request, monkeypatch):
    if request.param == "shortcuts":
        monkeypatch.setattr(router, "_WORTH_SHORTCUTS", 0)
        monkeypatch.setattr(shortcuts, "_ROUND_IN_SEARCHES", 0)


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("seed", range(12))
def test_both_figures_equal_those_of_a_plain_search(tmp_path, seed):
    toy, rng = random_town(seed, one_ways=seed > 1, turn_rules=seed % 2 == 1)
    measure, direction = ("km", "minutes")[seed // 2 % 2], ("both", "from-site", "to-site")[seed % 3]
    places = connected_places(toy, rng, 24)
    split = 6 if seed % 4 else len(places) - 6  # searches start from the smaller layer
    figures = plain_figures(toy, places, measure)
    to_site, from_site = figures[:, :split, split:], figures[:, split:, :split].transpose(0, 2, 1)
    expected = {"to-site": to_site, "from-site": from_site, "both": (to_site + from_site) / 2}[direction]

    options = RoadOptions(toy.save(tmp_path), direction=direction, speeds=SPEEDS, delays="none")
    pair = layers(places[:split], places[split:])
    found = measure_distances(*pair, roads=options, measure=measure)
    np.testing.assert_allclose([found.km, found.minutes], expected, atol=3e-4)
    table = measure_travel(*pair, roads=options, measure=measure).pairs.dense()
    np.testing.assert_array_equal(table, getattr(found, measure))


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("direction", ["both", "to-site"])
def test_a_travel_limit_removes_only_the_pairs_beyond_it(tmp_path, direction):
    toy, rng = random_town(3)
    places, roads = connected_places(toy, rng, 40), toy.save(tmp_path)
    full = travel(roads, places[3:], places[:3], direction=direction)
    for limit in (0, 0.6, full.pairs.dense()[5, 1]):
        limited = travel(roads, places[3:], places[:3], direction=direction, max_travel=limit)
        np.testing.assert_array_equal(
            limited.pairs.dense(), np.where(full.pairs.dense() <= limit, full.pairs.dense(), np.inf)
        )
        np.testing.assert_allclose(limited.nearest, full.pairs.dense().min(axis=1))
        assert not limited.metric


@pytest.mark.parametrize("seed", range(4))
def test_shortcuts_keep_the_delays_and_the_rules_of_access(tmp_path, seed, monkeypatch):
    toy, rng = random_town(seed)
    restrict_some(toy, rng)
    pair = layers(*np.split(rng.uniform(0, 400 * (SIDE - 1), (30, 2)), [22]))
    options = RoadOptions(toy.save(tmp_path), no_cache=True)
    plain = measure_distances(*pair, roads=options, measure="minutes")
    monkeypatch.setattr(router, "_WORTH_SHORTCUTS", 0)
    found = measure_distances(*pair, roads=options, measure="minutes")
    np.testing.assert_allclose([found.km, found.minutes], [plain.km, plain.minutes])


@pytest.mark.parametrize("seed", range(6))
def test_the_drawn_routes_carry_demand_times_distance(tmp_path, seed):
    toy, rng = random_town(seed, one_ways=seed > 0, turn_rules=seed % 2 == 1)
    if seed > 2:
        restrict_some(toy, rng)
    places = rng.uniform(0, 400 * (SIDE - 1), (63, 2))
    found = travel(
        toy.save(tmp_path), places[3:], places[:3], direction=("both", "from-site", "to-site")[seed % 3]
    )
    served = (
        rng.uniform(0, 5, found.pairs.dense().shape)
        * (rng.random(found.pairs.dense().shape) < 0.4)
        * np.isfinite(found.pairs.dense())
    )
    routes = found.draw(csr_array(served)).routes
    km = routes.scale(*METRES_IN_A_DEGREE, origin=(0, 0)).set_crs(None, allow_override=True).length / 1000
    drawn = (km * routes.demand).groupby(routes.site_id).sum()
    np.testing.assert_allclose(
        drawn[["s0", "s1", "s2"]], (served * np.where(served, found.pairs.dense(), 0)).sum(0), 1e-5
    )


def test_routes_are_merged_by_site_and_load(tmp_path):
    found = travel(block().save(tmp_path), [(600, 5), (1000, 0), (100, 0)], [(100, 0), (900, 0)])
    drawing = found.draw(csr_array([[2.0, 0], [3.0, 0], [7.0, 0]]))
    spans = (
        ((drawing.routes.bounds[["minx", "maxx"]] - 10) * METRES_IN_A_DEGREE[0]).round().to_numpy().tolist()
    )
    assert list(zip(drawing.routes.site_id, drawing.routes.demand, spans, strict=True)) == [
        ("s0", 3, [600, 1000]),
        ("s0", 5, [100, 600]),
    ]
    assert drawing.roads["rank"].tolist() == [3] * 4
    assert found.draw(csr_array((3, 2))).routes.empty


def test_only_reversible_travel_is_called_a_metric(tmp_path):
    ends = [(0, 0)], [(1000, 0)]
    assert travel(block().save(tmp_path), *ends, direction="to-site").metric
    one_way = block(oneway="yes").save(tmp_path)
    assert travel(one_way, *ends).metric
    assert not travel(one_way, *ends, direction="to-site").metric


def crossroads():
    """Four arms that end 100, 200, 300 and 400 m from the middle."""
    toy = ToyMap()
    arms = {"w": (-100, 0), "n": (0, 200), "e": (300, 0), "s": (0, -400)}
    return toy, {name: toy.way(end, (end[0] / 2, end[1] / 2), (0, 0)) for name, end in arms.items()}


@pytest.mark.parametrize(
    ("rule", "to", "tags", "profile", "expected"),
    [
        ("no_left_turn", "n", {}, "drive", 900),  # turns at the dead end to the east, and no sooner
        ("only_right_turn", "s", {}, "drive", 1100),
        ("no_left_turn", "n", {}, "walk", 300),
        ("no_left_turn", "n", {"except": "psv;bicycle"}, "bike", 300),
        ("no_left_turn", "n", {"except": "motorcar"}, "truck", 900),
        ("", "n", {"restriction:hgv": "no_left_turn"}, "drive", 300),
        ("", "n", {"restriction:hgv": "no_left_turn"}, "truck", 900),
        ("no_right_turn_on_red", "n", {}, "drive", 300),
    ],
)
def test_turn_restrictions(tmp_path, rule, to, tags, profile, expected):
    toy, arms = crossroads()
    toy.restrict(rule, arms["w"], (0, 0), arms[to], **tags)
    assert metres(toy.save(tmp_path), (-100, 0), (0, 200), profile=profile) == pytest.approx(
        expected, abs=0.1
    )


def test_an_order_to_turn_into_a_closed_road_traps_nobody(tmp_path):
    toy, arms = crossroads()
    toy.restrict("only_straight_on", arms["w"], (0, 0), toy.way((0, 0), (50, 50), access="no"))
    assert metres(toy.save(tmp_path), (-100, 0), (0, 200)) == pytest.approx(300, abs=0.1)


@pytest.mark.parametrize(("oneway", "back"), [("no", 200), ("yes", 3800)])
def test_two_points_on_a_ring_without_junctions(tmp_path, oneway, back):
    toy = ToyMap()
    toy.way((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0), oneway=oneway)
    roads = toy.save(tmp_path)
    for start, end in (((300, 7), (500, -9)), ((0, 100), (100, 0))):
        assert metres(roads, start, end) == pytest.approx(200, abs=0.1)
        assert metres(roads, end, start) == pytest.approx(back, abs=0.1)


def test_roads_across_the_180th_meridian(tmp_path):
    toy = ToyMap(lon=180)
    toy.way((-900, 0), (-300, 0), (300, 0), (900, 0))
    found = measure_travel(*layers([(100, 30)], [(-700, 0)], lon=180), roads=RoadOptions(toy.save(tmp_path)))
    assert (found.pairs.dense()[0, 0], found.client_snap_m[0]) == pytest.approx((0.8, 30), rel=1e-3)
