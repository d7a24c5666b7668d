"""Private roads, roads for access only, and restrictions via a way."""

import math
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from capfl_geo.layers import read_clients, read_sites
from capfl_geo.travel import RoadOptions, measure_distances
from tests.travel.test_routing import random_town, restrict_some
from tests.travel.toy_roads import ToyMap, block, metres, travel

CASES = Path(__file__).parents[1] / "cases" / "roads"
EXPECTED = pd.read_csv(CASES / "expected.csv")


@pytest.mark.parametrize("row", list(EXPECTED.itertuples()), ids=lambda row: f"{row.case} {row.site}")
def test_the_small_cases(row):
    clients, sites = (
        read_clients(CASES / f"{row.case}.clients.csv"),
        read_sites(CASES / f"{row.case}.sites.csv"),
    )
    options = RoadOptions(CASES / f"{row.case}.osm", profile=row.profile, direction="from-site")
    found = measure_distances(clients, sites, roads=options)
    pair = clients.ids.index(row.client), sites.ids.index(row.site)
    assert found.km[pair] == pytest.approx(row.right_km, abs=0.002)


@pytest.mark.parametrize("access", ["destination", "delivery", "customers", "private"])
@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [(0, 1000, 1600), (0, 700, 700), (300, 1000, 700), (300, 700, 400), (200, 800, 1200), (200, 700, 500)],
)
def test_a_trip_may_begin_or_end_there_but_not_pass_through(tmp_path, access, start, end, expected):
    roads = block(access=access).save(tmp_path)
    assert metres(roads, (start, 0), (end, 0), direction="both") == pytest.approx(expected, abs=0.1)


def test_access_in_one_direction_only(tmp_path):
    roads = block(**{"motor_vehicle:backward": "destination"}).save(tmp_path)
    there, back = metres(roads, (0, 0), (1000, 0)), metres(roads, (1000, 0), (0, 0))
    assert (there, back) == pytest.approx((1000, 1600), abs=0.1)


def test_a_private_gate_is_not_passed_by_those_who_stand_before_it(tmp_path):
    toy = block()
    toy.node((500, 0), barrier="gate", access="private")
    assert metres(toy.save(tmp_path), (400, 0), (600, 0)) == pytest.approx(1600, abs=0.1)


def test_a_village_beyond_such_a_road_is_reached_and_keeps_its_own_rules(tmp_path):
    toy = block(access="destination")
    toy.way((0, 0), (-500, 0), access="destination")
    toy.way((-500, 0), (-9000, 0))
    assert metres(toy.save(tmp_path), (-1000, 0), (1000, 0)) == pytest.approx(2600, abs=0.1)
    assert metres(toy.save(tmp_path), (1000, 0), (-1000, 0)) == pytest.approx(2600, abs=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_such_roads_shorten_no_trip_of_others_and_cut_nobody_off(tmp_path, seed):
    toy, rng = random_town(seed, one_ways=seed % 2 == 1, turn_rules=False)
    places = [list(toy.nodes)[row] for row in rng.choice(len(toy.nodes), 40, replace=False)]

    def table():
        """NaN for the points that are moved or cut off."""
        found = travel(toy.save(tmp_path), places, places, direction="both", max_snap=0.05)
        return np.where(found.client_snap_m[:, None] + found.site_snap_m < 0.1, found.pairs.dense(), np.nan)

    all_open, chosen = table(), restrict_some(toy, rng)
    found = table()
    for tags in chosen:
        tags["access"] = "no"
    closed = table()
    np.testing.assert_array_equal(np.isfinite(found), np.isfinite(all_open))
    assert not (found < all_open - 1e-4).any() and (found > all_open + 0.1).any()
    on_main = np.isfinite(closed).sum(axis=1) > 15
    assert on_main.sum() > 15
    np.testing.assert_allclose(found[np.ix_(on_main, on_main)], closed[np.ix_(on_main, on_main)], atol=1e-4)


def plain_km(toy, rules, places):
    """By networkx, on states that hold the last four ways that were driven, each with its direction."""
    place_of = {node: place for place, node in toy.nodes.items()}
    roads = nx.DiGraph()
    for way, (nodes, _) in enumerate(toy.ways, 1):
        km = sum(math.dist(place_of[one], place_of[other]) for one, other in pairwise(nodes)) / 1000
        roads.add_edges_from([(nodes[0], nodes[-1]), (nodes[-1], nodes[0])], way=way, km=km)

    def breaks(path):
        for rule, run in rules:
            for length in range(3, len(run) + 1):
                if path[-length:-1] == run[: length - 1]:
                    follows = path[-1] == run[length - 1]
                    if not follows if rule == "only_u_turn" else follows and length == len(run):
                        return True
        return False

    nodes = [toy.nodes[place] for place in places]
    paths, waiting = nx.DiGraph(), [(node,) for node in nodes]
    while waiting:
        path = waiting.pop()
        paths.add_edge(path, path[-1], km=0)
        for onward, road in roads[path[-1]].items():
            if (onward,) != path[-2:-1] and not breaks((*path, onward)):
                if (longer := (*path, onward)[-4:]) not in paths:
                    waiting.append(longer)
                paths.add_edge(path, longer, km=road["km"])
    lengths = [nx.single_source_dijkstra_path_length(paths, (node,), weight="km") for node in nodes]
    return np.array([[row.get(end, np.inf) for row in lengths] for end in nodes]), roads


@pytest.mark.parametrize("seed", range(5))
def test_restrictions_via_ways_against_a_plain_search(tmp_path, seed):
    toy, rng = random_town(seed, one_ways=False, turn_rules=False, streets=1)
    ends = {nodes[0] for nodes, _ in toy.ways}
    places = [place for place, node in toy.nodes.items() if node in ends]
    (free, roads), rules = plain_km(toy, [], places), []
    for number in range(25):
        run, length = [int(rng.choice(sorted(ends)))], rng.choice([4, 5])
        while len(run) < length and (onward := sorted(set(roads[run[-1]]) - set(run))):
            run.append(int(rng.choice(onward)))
        if len(run) == length:
            first, *via, last = (roads.edges[pair]["way"] for pair in pairwise(run))
            rules.append(("only_u_turn" if number < 2 else "no_left_turn", tuple(run)))
            toy.restrict(rules[-1][0], first, list(rng.permutation(via)), last)
    expected = plain_km(toy, rules, places)[0]
    assert (expected > free + 0.01).any()
    found = travel(toy.save(tmp_path), places, places, direction="from-site").pairs.dense()
    np.testing.assert_allclose(found, expected, atol=3e-4)


def fork(rule, **tags):
    """Two streets 20 m apart, with a link between them that goes on as a dead end."""
    toy = ToyMap()
    first, via = toy.way((-2000, 0), (0, 0)), toy.way((0, 0), (0, 20))
    toy.restrict(rule, first, [via], toy.way((0, 20), (-2000, 20), **tags))
    toy.way((0, 20), (0, 220))
    return toy


def test_a_ban_is_evaded_in_a_dead_end_if_there_is_no_other_way(tmp_path):
    assert metres(fork("no_u_turn").save(tmp_path), (-200, 0), (-200, 20)) == pytest.approx(820, abs=0.1)


def test_an_order_to_drive_against_a_one_way_street_traps_nobody(tmp_path):
    roads = fork("only_u_turn", oneway="-1").save(tmp_path)
    assert metres(roads, (-400, 0), (0, 210)) == pytest.approx(610, abs=0.1)
