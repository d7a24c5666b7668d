"""Time lost at junctions, as the difference from free-flowing travel."""

import osmnx
import pytest

from tests.travel.toy_roads import ToyMap, block, lines, travel

WEST, EAST, NORTH, SOUTH, MIDDLE = (-500, 0), (500, 0), (0, 500), (0, -500), (0, 0)


def seconds_lost(roads, start, end, **options):
    options = {"measure": "minutes", "direction": "from-site"} | options
    typical, free = (travel(roads, [end], [start], delays=kind, **options) for kind in ("typical", "none"))
    return pytest.approx(60 * (typical.pairs.dense() - free.pairs.dense())[0, 0], abs=1e-3)


def crossroads(across="residential", along="residential", tagged=()):
    """`tagged` holds the tags of nodes, by their metres east of the middle."""
    toy, tagged = ToyMap(), dict(tagged)
    toy.way(*((east, 0) for east in sorted({-500, 0, 500, *tagged})), highway=along)
    if across:
        toy.way(SOUTH, MIDDLE, NORTH, highway=across)
    for east, tags in tagged.items():
        toy.node((east, 0), **tags)
    return toy


@pytest.mark.parametrize(
    ("along", "across", "end", "expected"),
    [
        ("residential", None, EAST, 0),
        ("residential", "residential", EAST, 1.5),
        ("residential", "residential", NORTH, 1.5 + 1.5),
        ("residential", "primary", EAST, 2),
        ("primary", "residential", EAST, 0.5),
        ("primary", "residential", SOUTH, 0.5 + 1.5),
        ("residential", "service", EAST, 0),
        ("trunk", "primary", EAST, 0),
        ("residential", "residential", MIDDLE, 0),
    ],
)
def test_junctions_and_turns(tmp_path, along, across, end, expected):
    assert seconds_lost(crossroads(across, along).save(tmp_path), WEST, end) == expected


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"highway": "traffic_signals"}, 4, 4),
        ({"highway": "traffic_signals", "traffic_signals:direction": "backward"}, 0, 4),
        ({"highway": "traffic_signals", "traffic_signals": "emergency"}, 0, 0),
        ({"highway": "stop", "direction": "forward"}, 4, 0),
        ({"highway": "give_way"}, 2, 2),
        ({"highway": "crossing", "crossing": "traffic_signals"}, 2, 2),
        ({"highway": "crossing", "crossing": "zebra"}, 0.5, 0.5),
        ({"highway": "crossing", "crossing": "unmarked"}, 0, 0),
        ({"railway": "level_crossing"}, 3, 3),
        ({"barrier": "toll_booth"}, 10, 10),
        ({"highway": "bus_stop"}, 0, 0),
    ],
)
def test_signals_signs_and_crossings(tmp_path, tags, there, back):
    roads = crossroads(None, tagged={0: tags}).save(tmp_path)
    assert (seconds_lost(roads, WEST, EAST), seconds_lost(roads, EAST, WEST)) == (there, back)
    assert seconds_lost(roads, WEST, (-10, 0)) == 0


@pytest.mark.parametrize(("places", "expected"), [([0], 4), ([-15, 15], 4), ([-15, 0, 15], 4), ([0, 200], 8)])
def test_the_signals_of_one_junction_are_one_wait(tmp_path, places, expected):
    toy = crossroads(tagged={east: {"highway": "traffic_signals"} for east in places})
    assert seconds_lost(toy.save(tmp_path), WEST, EAST) == expected


def test_a_stop_sign_faces_those_who_come_up_to_the_junction(tmp_path):
    roads = crossroads("primary", tagged={-10: {"highway": "stop"}}).save(tmp_path)
    assert (seconds_lost(roads, WEST, EAST), seconds_lost(roads, EAST, WEST)) == (4, 2)


def test_a_roundabout_costs_its_entry_alone(tmp_path):
    toy, ring = ToyMap(), [(-20, 0), (0, -20), (20, 0), (0, 20)]
    toy.way(*ring, ring[0], junction="roundabout")
    for inner, outer in zip(ring, (WEST, SOUTH, EAST, NORTH), strict=True):
        toy.way(inner, outer)
    assert seconds_lost(toy.save(tmp_path), WEST, NORTH) == 2


def test_turning_round(tmp_path):
    toy = ToyMap()
    west, _, north = (toy.way(end, MIDDLE) for end in (WEST, EAST, NORTH))
    toy.restrict("no_left_turn", west, MIDDLE, north)
    assert seconds_lost(toy.save(tmp_path), WEST, NORTH) == 1.5 + 30 + 3


@pytest.mark.parametrize(("profile", "expected"), [("truck", 5), ("bike", 2), ("walk", 0)])
def test_profiles(tmp_path, profile, expected):
    assert seconds_lost(crossroads().save(tmp_path), WEST, NORTH, profile=profile) == expected


def test_centre_lines_have_junctions_and_turns():
    assert seconds_lost(lines([WEST, MIDDLE, EAST], [MIDDLE, NORTH]), WEST, NORTH) == 3


def test_a_graph_has_delays_unless_it_brings_its_own_times(tmp_path):
    graph = osmnx.graph_from_xml(crossroads(tagged={0: {"highway": "traffic_signals"}}).save(tmp_path))
    assert seconds_lost(graph, WEST, NORTH) == 4 + 1.5
    for *_, data in graph.edges(data=True):
        data["travel_time"] = 90
    assert travel(graph, [NORTH], [WEST], measure="minutes").pairs.dense()[0, 0] == pytest.approx(3)


def test_the_fastest_route_avoids_delays_and_the_shortest_does_not(tmp_path):
    toy = block()
    toy.ways[1] = (toy.ways[1][0], {"highway": "residential", "maxspeed": "17.5"})  # It is 7 s quicker.
    toy.node((500, 0), barrier="toll_booth")
    roads, ends = toy.save(tmp_path), ([(1000, 0)], [(0, 0)])
    assert travel(roads, *ends).pairs.dense()[0, 0] == pytest.approx(1, abs=1e-4)
    assert 60 * travel(roads, *ends, measure="minutes").pairs.dense()[0, 0] == pytest.approx(
        192 + 6, abs=0.02
    )
