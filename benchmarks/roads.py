"""Road travel from the file: the full table against osmnx and scipy, and the near pairs on a very large grid.

python -m benchmarks.roads [regions] [grid]
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from benchmarks.instances import DATA
from benchmarks.stopwatch import machine, peak_gb, print_table, timed
from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers import Layer, read_clients, read_sites
from capfl_geo.travel import RoadOptions, measure_travel
from capfl_geo.travel.earth import in_space, metres_between
from capfl_geo.travel.roads.profiles import PROFILES
from capfl_geo.travel.roads.tags import passage_of

SAMPLED_SITES = 10
GRID_SIDE, GRID_CLIENTS, GRID_SITES = 1415, 50_000, 1000


def with_capfl(path: Path, clients: Layer, sites: Layer) -> Floats:
    return measure_travel(clients, sites, roads=RoadOptions(path, no_cache=True)).pairs.dense()


def save_same_roads(path: Path, target: Path) -> None:
    """The roads that capfl drives on, and nothing else: the others start from this smaller file."""
    with osmium.BackReferenceWriter(target, ref_src=path) as writer:
        for way in osmium.FileProcessor(path, osmium.osm.WAY):
            if passage := passage_of(way.tags, PROFILES["drive"]):
                oneway = "yes" if not passage.backward_kph else "-1" if not passage.forward_kph else "no"
                writer.add_way(
                    way.replace(tags={"highway": way.tags.get("highway", "road"), "oneway": oneway})
                )


def nearest_nodes(nodes: Floats, layer: Layer) -> Ints:
    return KDTree(in_space(nodes)).query(in_space(layer.lon_lat))[1]


def with_scipy(path: Path, clients: Layer, sites: Layer) -> Floats:
    number, places, arcs = {}, [], set()
    ways = osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    for way in filter(lambda item: item.is_way(), ways):
        nodes = []
        for node in way.nodes:
            nodes.append(number.setdefault(node.ref, len(number)))
            if len(number) > len(places):
                places.append((node.lon, node.lat))
        for open_unless, order in (("-1", nodes), ("yes", nodes[::-1])):
            arcs.update(pairwise(order) if way.tags["oneway"] != open_unless else ())
    lon_lat, (tails, heads) = np.array(places), np.array(list(arcs)).T
    km = metres_between(lon_lat[tails], lon_lat[heads]) / 1000
    graph = csr_array((km, (tails, heads)), shape=(len(places), len(places)))
    targets, batches = nearest_nodes(lon_lat, clients), np.array_split(nearest_nodes(lon_lat, sites), 10)
    there, back = (
        np.concatenate([dijkstra(roads, indices=batch)[:, targets] for batch in batches])
        for roads in (graph, graph.T.tocsr())
    )
    return (there + back).T / 2


def osmnx_seconds(path: Path, clients: Layer, sites: Layer, *, simplify: bool) -> float:
    """Reading in full, and the searches for a sample of the sites scaled up to all of them."""
    import networkx as nx
    import osmnx

    began = time.perf_counter()
    graph = osmnx.graph_from_xml(path, simplify=simplify, retain_all=True)
    ids = np.array(graph.nodes)
    places = np.array([(data["x"], data["y"]) for _, data in graph.nodes(data=True)])
    targets, sources = (ids[nearest_nodes(places, layer)].tolist() for layer in (clients, sites))
    backward = graph.reverse()
    reading = time.perf_counter() - began

    began = time.perf_counter()
    for source in np.random.default_rng(0).choice(sources, SAMPLED_SITES, replace=False).tolist():
        for roads in (graph, backward):
            lengths = nx.single_source_dijkstra_path_length(roads, source, weight="length")
            np.array([lengths.get(target, np.inf) for target in targets])
    return reading + (time.perf_counter() - began) * len(sources) / SAMPLED_SITES


def best_of_three(work: Callable[[], Floats]) -> tuple[Floats, float]:
    return min((timed(work) for _ in range(3)), key=lambda run: run[1])


def region_rows(name: str, scratch: Path) -> Iterator[list[object]]:
    folder = DATA / "geo" / name
    path = folder / f"{name}.osm.pbf"
    clients, sites = read_clients(folder / "clients.gpkg"), read_sites(folder / "sites.gpkg")
    pbf, xml = scratch / f"{name}.osm.pbf", scratch / f"{name}.osm"
    for target in (pbf, xml):
        save_same_roads(path, target)
    ours, seconds = best_of_three(lambda: with_capfl(path, clients, sites))
    theirs, scipy_seconds = best_of_three(lambda: with_scipy(pbf, clients, sites))
    both = np.isfinite(ours) & np.isfinite(theirs) & (ours > 0)
    label = f"{name.title()}, {len(clients.ids):,} x {len(sites.ids):,}"
    yield [label, "capfl", f"{seconds:.2f}", ""]
    differs = np.median(np.abs(theirs[both] / ours[both] - 1))
    for tool, others in (
        (f"scipy, unsimplified (median difference {differs:.1%})", scipy_seconds),
        ("osmnx and networkx, unsimplified", osmnx_seconds(xml, clients, sites, simplify=False)),
        ("osmnx and networkx, simplified", osmnx_seconds(xml, clients, sites, simplify=True)),
    ):
        yield ["", tool, f"{others:.2f}", f"{others / seconds:.1f}"]


def save_grid(path: Path, side: int) -> None:
    """Uneven blocks of about 100 m. Every tenth street is a main road, and two in ten are one-way."""
    rng = np.random.default_rng(0)
    rows, columns = np.divmod(np.arange(side * side), side)
    lon, lat = (
        np.array([10 + 0.0013 * columns, 45 + 0.0009 * rows]) + rng.normal(0, 1e-4, (2, side * side))
    ).tolist()
    text = path.with_suffix(".opl")
    with text.open("w") as file:
        file.writelines(f"n{node + 1} x{lon[node]:.7f} y{lat[node]:.7f}\n" for node in range(side * side))
        ids = np.arange(1, side * side + 1).reshape(side, side)
        way = 0
        for index, street in enumerate([*ids, *ids.T]):
            tags = {0: "primary", 3: "residential,oneway=yes", 7: "residential,oneway=-1"}
            for start in range(0, side - 1, 20):
                way += 1
                nodes = ",".join(f"n{node}" for node in street[start : start + 21])
                file.write(f"w{way} Thighway={tags.get(index % side % 10, 'residential')} N{nodes}\n")
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(text, writer)


def grid_row(path: Path, measure: str) -> list[object]:
    rng = np.random.default_rng(1)

    def points(count: int) -> gpd.GeoDataFrame:
        lon, lat = (rng.uniform(0, GRID_SIDE - 1, (count, 2)) * (0.0013, 0.0009) + (10, 45)).T
        return gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=4326)

    clients, sites = read_clients(points(GRID_CLIENTS)), read_sites(points(GRID_SITES))
    roads = RoadOptions(path, no_cache=True)
    travel, seconds = timed(lambda: measure_travel(clients, sites, roads=roads, measure=measure))
    cpu = f"{time.process_time():.0f}"
    label = (
        f"{GRID_SIDE**2:,} nodes, {GRID_CLIENTS:,} x {GRID_SITES:,}, near pairs, there and back, {measure}"
    )
    return [label, f"{np.isfinite(travel.nearest).mean():.0%}", cpu, f"{seconds:.0f}", f"{peak_gb():.2f}"]


def main(parts: list[str]) -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if "grid" in parts:
            # Each in a fresh process, so that the peak of memory is the measured run's own.
            context, path = multiprocessing.get_context("spawn"), scratch / "grid.osm.pbf"
            with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
                pool.submit(save_grid, path, GRID_SIDE).result()
                header = ["Grid", "Clients with a route", "CPU seconds", "Seconds", "Peak GB"]
                print_table(
                    header, (pool.submit(grid_row, path, measure).result() for measure in ("km", "minutes"))
                )
        if "regions" in parts:
            print(
                f"\nThere and back, with no cache. networkx is timed on {SAMPLED_SITES} sites and scaled up. "
                "capfl reads the whole extract; the others read only its roads, and ignore turn restrictions."
            )
            print_table(
                ["Region", "Tool", "Seconds", "Times slower than capfl"],
                (row for region in ("andorra", "liechtenstein") for row in region_rows(region, scratch)),
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["regions", "grid"])
