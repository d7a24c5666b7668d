"""Real roads: lengths from GraphHopper's tests and from osmnx, a clipped extract, and streets in feet."""

from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import osmnx
import pandas as pd
import pytest
import shapely
from scipy.sparse import csr_array

from capfl_geo.layers import read_clients, read_sites
from capfl_geo.travel import RoadOptions, measure_distances, measure_travel


def layer(lon_lat):
    return gpd.GeoDataFrame(geometry=shapely.points(np.reshape(lon_lat, (-1, 2))), crs=4326)


def between(roads, starts, ends, *, measure="km", **options):
    options = RoadOptions(roads, direction="from-site", **options)
    return measure_distances(
        read_clients(layer(ends)), read_sites(layer(starts)), roads=options, measure=measure
    )


# r11 ends in a tunnel, which we do not snap to; r28 and r29 weigh time against length; r30 has no route.
@pytest.mark.parametrize("row", [f"r{number:02}" for number in range(1, 28) if number != 11])
def test_graphhoppers_lengths(data, row):
    folder = data / "geo" / "graphhopper_routes"
    fact = pd.read_csv(folder / "route_facts.csv", index_col="id").loc[row]
    found = between(
        folder / fact.file,
        (fact.from_lon, fact.from_lat),
        (fact.to_lon, fact.to_lat),
        measure="km" if fact.weighting == "shortest" else "minutes",
    )
    assert 1000 * found.km[0, 0] == pytest.approx(fact.expected_m, abs=3 + 0.004 * fact.expected_m)


@pytest.fixture(scope="module")
def krems(data, tmp_path_factory):
    """The streets of Krems as osmnx builds them, with no tags but their one-way rules."""
    source = data / "geo" / "graphhopper_routes" / "krems.osm.gz"
    streets = tmp_path_factory.mktemp("krems") / "streets.osm"
    with osmium.BackReferenceWriter(streets, ref_src=source) as writer:
        for way in osmium.FileProcessor(source, osmium.osm.WAY):
            if way.tags.get("highway") in ("primary", "secondary", "tertiary", "unclassified", "residential"):
                writer.add_way(way.replace(tags={"highway": "road", "oneway": way.tags.get("oneway", "no")}))
    return streets, osmnx.truncate.largest_component(osmnx.graph_from_xml(streets), strongly=True)


@pytest.mark.parametrize("form", ["graph", "projected", "graphml", "extract"])
def test_lengths_between_nodes_equal_those_of_osmnx(krems, form, tmp_path):
    streets, graph = krems
    nodes = list(graph.nodes)[::3]
    places = [(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in nodes]
    lengths = [nx.single_source_dijkstra_path_length(graph, node, weight="length") for node in nodes]
    expected = [[lengths[start][end] for start in range(len(nodes))] for end in nodes]
    roads = {"graph": graph, "graphml": tmp_path / "krems.graphml", "extract": streets}.get(form)
    if form == "graphml":
        osmnx.save_graphml(graph, roads)
    found = between(osmnx.project_graph(graph) if form == "projected" else roads, places, places)
    # osmnx measures on a sphere; from an extract, we measure on the ellipsoid.
    np.testing.assert_allclose(
        1000 * found.km, expected, rtol=0.004 if form == "extract" else 1e-9, atol=1e-6
    )


def test_a_clipped_extract_has_no_road_across_a_gap(data):
    path = data / "geo" / "helsinki_clipped" / "Helsinki.osm.pbf"
    places = np.random.default_rng(0).uniform((24.937, 60.165), (24.952, 60.178), (60, 2))
    found = measure_travel(
        read_clients(layer(places)), read_sites(layer(places[:6])), roads=RoadOptions(path)
    )
    assert np.isfinite(found.nearest).all() and "clipped" in found.warnings[0]

    pieces = set()
    for way in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
        if way.is_way():
            nodes = [(node.x, node.y) if node.location.valid() else None for node in way.nodes]
            pieces.update(map(frozenset, pairwise(nodes)))
    for line in found.draw(csr_array(found.pairs.dense().shape)).roads.geometry:
        nodes = map(tuple, (shapely.get_coordinates(line) * 1e7).round().astype(int).tolist())
        assert pieces.issuperset(map(frozenset, pairwise(nodes)))


def test_streets_in_us_feet(data):
    path = data / "geo" / "geodanet" / "streets.shp"
    streets, graph = gpd.read_file(path), nx.MultiGraph()
    for line in streets.geometry:
        graph.add_edge(line.coords[0], line.coords[-1], km=line.length * 0.0003048006096)
    nodes = list(graph.nodes)[::5]
    ends = gpd.GeoDataFrame(geometry=shapely.points(nodes), crs=streets.crs)
    found = measure_travel(read_clients(ends), read_sites(ends), roads=RoadOptions(path))
    lengths = [nx.single_source_dijkstra_path_length(graph, node, weight="km") for node in nodes]
    np.testing.assert_allclose(
        found.pairs.dense(), [[row[node] for node in nodes] for row in lengths], rtol=2e-4
    )
