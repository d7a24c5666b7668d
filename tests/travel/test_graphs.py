import gzip

import networkx as nx
import osmnx
import pytest

from capfl_geo.errors import InputError
from tests.travel.toy_roads import block, degrees, metres, travel

ENDS = (0, 0), (1000, 0)


def street(kind=nx.MultiDiGraph, **edge):
    graph = kind(crs="epsg:4326")
    for node, (lon, lat) in enumerate(degrees(ENDS)):
        graph.add_node(node, x=lon, y=lat)
    graph.add_edge(0, 1, **edge)
    return graph


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize(
    "kind", [lambda graph: graph, osmnx.convert.to_undirected], ids=["directed", "undirected"]
)
def test_points_along_the_bent_edges_of_a_graph(tmp_path, simplify, kind):
    graph = kind(osmnx.graph_from_xml(block().save(tmp_path), simplify=simplify))
    for start, end in (((300, 300), (800, 200)), ((800, 200), (300, 300))):
        assert metres(graph, start, end) == pytest.approx(600, rel=0.005)


def test_what_the_profile_may_not_use_is_left_out(tmp_path):
    graph = osmnx.graph_from_xml(block(highway="footway").save(tmp_path))
    found = travel(graph, [ENDS[0]], [ENDS[1]])
    assert found.pairs.dense()[0, 0] == pytest.approx(1.6, rel=0.005) and "2 edges" in found.warnings[0]
    assert metres(graph, *ENDS, profile="walk") == pytest.approx(1000, rel=0.005)
    graph.add_edge(1, 5, length=900)  # a planned road has no tags
    assert metres(graph, *ENDS) == pytest.approx(900)


def test_a_graph_keeps_its_directions_lengths_and_times():
    graph = street(length=1200, travel_time=90)
    assert metres(graph, *ENDS) == pytest.approx(1200)
    assert metres(graph, *ENDS[::-1], max_snap=10) == float("inf")
    assert metres(graph, *ENDS[::-1], profile="walk") == pytest.approx(1200)
    ask = {"measure": "minutes", "direction": "to-site"}
    assert travel(graph, [ENDS[0]], [ENDS[1]], **ask).pairs.dense()[0, 0] == pytest.approx(1.5)
    assert travel(graph, [ENDS[0]], [ENDS[1]], **ask, speeds={"road": 12}).pairs.dense()[
        0, 0
    ] == pytest.approx(6)
    assert metres(street(nx.Graph), *ENDS[::-1]) == pytest.approx(1000)


def test_graphml_whole_packed_and_cut_short(tmp_path):
    path = tmp_path / "roads.graphml"
    osmnx.save_graphml(osmnx.graph_from_xml(block(oneway="-1").save(tmp_path)), path)
    (tmp_path / "roads.graphml.gz").write_bytes(gzip.compress(whole := path.read_bytes()))
    assert metres(tmp_path / "roads.graphml.gz", *ENDS) == pytest.approx(1600, rel=0.005)
    for damaged in (b"", whole[:-200], b"<html/>"):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="empty, cut short or not a GraphML"):
            metres(path, *ENDS)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.path_graph(3), {}, "need an x and a y"),
        (nx.MultiDiGraph(), {}, "holds no roads"),
        (street(length=-1), {}, r"edge \(0, 1\) has the length -1"),
        (street(geometry="curvy"), {}, "not a line"),
        (street(), {"road_speed": "kph"}, "columns of a line layer"),
    ],
)
def test_graphs_that_are_refused(graph, options, message):
    with pytest.raises(InputError, match=message):
        metres(graph, *ENDS, **options)
