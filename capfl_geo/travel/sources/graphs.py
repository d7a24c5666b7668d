"""Roads from an osmnx graph, or from the GraphML file that osmnx saved."""

import bz2
import gzip
import math
from functools import reduce
from itertools import pairwise, product
from operator import or_
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.travel.earth import metres_between
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.network import OSM_CREDIT, Network, build_network
from capfl_geo.travel.roads.passages import Access, Passage, Trait, access_trait
from capfl_geo.travel.roads.profiles import Profile
from capfl_geo.travel.roads.tags import node_rule, passage_of
from capfl_geo.travel.sources.nodes import node_arrays
from capfl_geo.wording import counted

_DECIDING_TAGS = ("highway", "access", "service", "tunnel")
"""Where osmnx merged ways that differ in these, the edge is as bad as the worst of them."""
_FORWARD_ACCESS = Trait.DESTINATION_FORWARD | Trait.PRIVATE_FORWARD


def is_graphml(path: Path) -> bool:
    return path.name.lower().endswith((".graphml", ".graphml.gz", ".graphml.bz2"))


def read_graph(source: Any, name: str, profile: Profile, options: RoadOptions) -> Network:
    """The graph's directions and lengths are kept. Its tags, if any, close roads and set speeds."""
    graph = _load(source) if isinstance(source, Path) else source
    try:
        number = {node: index for index, node in enumerate(graph.nodes)}
        places = np.array([(data["x"], data["y"]) for _, data in graph.nodes(data=True)], dtype=float)
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name} is not a road network of osmnx: its nodes need an x and a y.") from None

    tagged = any("highway" in data for *_, data in graph.edges(data=True))
    two_way = not graph.is_directed() or not profile.oneway
    # osmnx has an edge for each direction of a street. They must be one road, or a point would see only one.
    roads: dict[tuple[Any, ...], list[Any]] = {}
    num_closed = 0
    for tail, head, data in graph.edges(data=True):
        length = _figure(data, "length", name, (tail, head))
        own_kph, is_timed = _own_speed(data, length, name, (tail, head))
        if (passage := _passage(data, profile, tagged, own_kph, is_timed)) is None:
            num_closed += 1
            continue
        path = (number[tail], *_corners(data, places[number[tail]], name), number[head])
        backward = (path[-1], path[-2:0:-1]) < (path[0], path[1:-1])
        key = (path[::-1] if backward else path, None if length is None else round(length, 3))
        # A road is the four fields of a `Passage`, and then its length.
        road = roads.setdefault(key, [0, 0, passage.rank, passage.traits & ~_FORWARD_ACCESS, length])
        for side in (0, 1) if two_way else (int(backward),):
            road[side] = max(road[side], passage.forward_kph)
            road[3] |= access_trait(_access_in(passage), side)
    if not roads:
        raise InputError(f"{name} holds no roads that --profile {profile.name} may use.")

    corners, ends, owners = _segments([path for path, _ in roads], len(places))
    lon_lat = _degrees(np.concatenate([places, corners]), graph.graph.get("crs"), name, options)
    metres = metres_between(lon_lat[ends[:, 0]], lon_lat[ends[:, 1]]) + 1e-9
    stated = np.array([road[4] for road in roads.values()], dtype=float)
    metres *= np.where(np.isnan(stated), 1, stated / np.bincount(owners, metres))[owners]
    left_out = f"{counted(num_closed, 'edge')} of {name} left out, as closed to --profile {profile.name}."
    return build_network(
        lon_lat,
        ends,
        owners,
        [road[:4] for road in roads.values()],
        metres=metres,
        controls=_controls(graph, profile, ends),
        credits=(OSM_CREDIT,) if tagged else (),
        warnings=(left_out,) if num_closed else (),
    )


def _controls(graph: Any, profile: Profile, ends: np.ndarray) -> np.ndarray:
    """The signals and signs that osmnx kept on the nodes. It does not keep the direction that they face."""
    rules = {
        index: rule
        for index, (_, kind) in enumerate(graph.nodes(data="highway"))
        if isinstance(kind, str) and (rule := node_rule({"highway": kind}, profile))
    }
    return node_arrays(rules, np.arange(ends.max() + 1), ends)[1]


def _access_in(passage: Passage) -> Access:
    kinds = (Access.PRIVATE, Access.DESTINATION)
    return next((kind for kind in kinds if passage.traits & access_trait(kind, 0)), Access.PUBLIC)


def _load(path: Path) -> Any:
    import networkx as nx
    import osmnx

    try:
        return osmnx.load_graphml(graphml_str=_text(path), edge_dtypes={"osmid": str, "oneway": str})
    except (
        ParseError,
        nx.NetworkXError,
        shapely.GEOSException,
        ValueError,
        KeyError,
        OSError,
        EOFError,
    ) as error:
        raise InputError(
            f"{path} is empty, cut short or not a GraphML file of osmnx ({error!s:.100}). Save it again."
        ) from None


def _text(path: Path) -> str:
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open}.get(path.suffix.lower(), open)
    with opener(path, "rt", encoding="utf-8-sig") as file:
        return str(file.read())


def _figure(data: dict[str, Any], key: str, name: str, edge: tuple[Any, ...]) -> float | None:
    """None where the edge does not have it."""
    try:
        value = float(math.nan if data.get(key) is None else data[key])
    except (TypeError, ValueError):
        value = -1
    if value < 0 or math.isinf(value):
        raise InputError(f"In {name}, the edge {edge} has the {key} {data[key]!r}. It must be 0 or more.")
    return None if math.isnan(value) else value


def _own_speed(
    data: dict[str, Any], length: float | None, name: str, edge: tuple[Any, ...]
) -> tuple[float | None, bool]:
    """The km/h that the graph's maker gave to the edge, and whether they were given as a travel time."""
    if (seconds := _figure(data, "travel_time", name, edge)) and length:
        return 3.6 * length / seconds, True
    return _figure(data, "speed_kph", name, edge), False


def _passage(
    data: dict[str, Any], profile: Profile, tagged: bool, own_kph: float | None, is_timed: bool
) -> Passage | None:
    values = {
        key: [str(part) for part in value] if isinstance(value, list) else [str(value)]
        for key, value in data.items()
        if isinstance(value, str | list) or key == "maxspeed"
    }
    if not tagged or "osmid" not in data:  # This may be a planned road that was added by hand.
        values.setdefault("highway", ["road"])
    tags = {key: ";".join(parts) for key, parts in values.items()}
    keys = [key for key in _DECIDING_TAGS if key in values]
    found = [
        passage_of(tags | dict(zip(keys, choice, strict=True)), profile, (True, False))
        for choice in product(*(values[key] for key in keys))
    ]
    passages = [passage for passage in found if passage is not None]
    if not found or len(passages) < len(found):
        return None
    traits = reduce(or_, (passage.traits for passage in passages))
    if not all(Trait.SNAPPABLE in passage.traits for passage in passages):
        traits &= ~Trait.SNAPPABLE
    worst = min(passages)._replace(traits=traits)
    if own_kph and profile.motor and profile.own_speeds.keys().isdisjoint(values.get("highway", ())):
        return worst._replace(
            forward_kph=own_kph if profile.name == "drive" else min(own_kph, profile.top_kph),
            traits=traits | Trait.TIMED if is_timed else traits,
        )
    return worst


def _corners(data: dict[str, Any], start: Floats, name: str) -> list[tuple[float, ...]]:
    """The bends of an edge, from its start."""
    if (line := data.get("geometry")) is None:
        return []
    if not isinstance(line, shapely.LineString) or line.is_empty:
        raise InputError(f"In {name}, the geometry of an edge is not a line: {line!s:.60}.")
    points = shapely.get_coordinates(line)
    # An undirected graph may hold the points in either order.
    if math.dist(points[-1], start) < math.dist(points[0], start):
        points = points[::-1]
    return [tuple(point) for point in points[1:-1].tolist()]


def _segments(paths: list[tuple[Any, ...]], num_nodes: int) -> tuple[Floats, np.ndarray, np.ndarray]:
    """The bends as new nodes, the ends of each segment, and its path."""
    corners: list[tuple[float, float]] = []
    rows = []
    for index, (tail, *bends, head) in enumerate(paths):
        first = num_nodes + len(corners)
        nodes = [tail, *range(first, first + len(bends)), head]
        corners += bends
        rows += [(*ends, index) for ends in pairwise(nodes)]
    table = np.array(rows, dtype=np.int64)
    return np.reshape(corners, (-1, 2)), table[:, :2], table[:, 2]


def _degrees(places: Floats, stated: Any, name: str, options: RoadOptions) -> Floats:
    crs = options.roads_crs or stated or options.crs or 4326
    try:
        lon_lat = np.column_stack(Transformer.from_crs(CRS(crs), 4326, always_xy=True).transform(*places.T))
    except ProjError:
        raise InputError(f"The CRS of {name} is not known: {crs!s:.60}. Give it with --roads-crs.") from None
    if not (np.abs(lon_lat) <= (180, 90)).all():
        raise InputError(f"The coordinates of {name} do not fit {crs!s:.60}. Give its CRS with --roads-crs.")
    return lon_lat
