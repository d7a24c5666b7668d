"""The roads of a country, made by laying copies of one small extract side by side."""

import itertools
import math
import re
from pathlib import Path

import numpy as np
import osmium
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from capfl_geo.arrays import Floats, Ints
from capfl_geo.travel.roads.profiles import PROFILES
from capfl_geo.travel.roads.tags import passage_of


def save_tiled(extract: Path, target: Path, num_nodes: int) -> Floats:
    """Write at least that many nodes of roads for cars, with all their tags. Return the nodes' places."""
    nodes, ways, links = _roads_in(extract, target.with_name("tile.opl"))
    places = np.array([place for place, _ in nodes])
    size = 1.02 * np.ptp(places, axis=0)
    side = math.ceil(math.sqrt(num_nodes / len(nodes)))
    tiles = list(itertools.product(range(side), repeat=2))[: math.ceil(num_nodes / len(nodes))]
    stride = max(len(nodes), len(ways)) + 10
    crossings = _crossings(places, links)

    def shifted(line: str, tile: int) -> str:
        return re.sub(r"\0(\d+)", lambda found: str(int(found[1]) + tile * stride), line)

    text = target.with_name("tiles.opl")
    with text.open("w", encoding="utf-8") as file:
        for tile, offset in enumerate(tiles):
            rows = enumerate(zip((places + size * offset).tolist(), nodes, strict=True), tile * stride + 1)
            file.writelines(f"n{node} {tags} x{x:.7f} y{y:.7f}\n" for node, ((x, y), (_, tags)) in rows)
        roads, rules = ("".join(line for line in ways if line[0] == kind) for kind in "wr")
        for tile, (column, row) in enumerate(tiles):
            file.write(shifted(roads, tile))
            for way, (step, here, there) in enumerate(crossings, (tile + 1) * stride - len(crossings)):
                if (other := (column + step[0], row + step[1])) in tiles:
                    ends = f"n{tile * stride + here + 1},n{tiles.index(other) * stride + there + 1}"
                    file.write(f"w{way} Thighway=primary N{ends}\n")
        file.writelines(shifted(rules, tile) for tile in range(len(tiles)))
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        osmium.apply(text, writer)
    text.unlink()
    return np.concatenate([places + size * offset for offset in tiles])


def _roads_in(extract: Path, text: Path) -> tuple[list[tuple[list[float], str]], list[str], Ints]:
    """Each node's place and tags; the ways and turn rules as OPL, with a NUL before each id; the segments."""
    form = osmium.io.File(str(text), "opl,add_metadata=false")
    with osmium.SimpleWriter(form, overwrite=True) as writer:
        for item in osmium.FileProcessor(extract):
            is_road = item.is_way() and passage_of(item.tags, PROFILES["drive"])
            if is_road or item.is_node() or item.tags.get("type") == "restriction":
                writer.add(item)
    objects = {line.split()[0]: line.split()[1:] for line in text.read_text(encoding="utf-8").splitlines()}
    roads = {name: fields[1][1:].split(",") for name, fields in objects.items() if name[0] == "w"}
    nodes = list(dict.fromkeys(itertools.chain(*roads.values())))
    number = {name: index for names in (nodes, roads) for index, name in enumerate(names, 1)}

    def marked(name: str) -> str:
        return f"{name[0]}\0{number[name]}"

    lines = [f"{marked(way)} {objects[way][0]} N{','.join(map(marked, on))}\n" for way, on in roads.items()]
    for index, (tags, listed) in enumerate((each for name, each in objects.items() if name[0] == "r"), 1):
        members = [member.split("@") for member in listed[1:].split(",")]
        if all(name in number for name, _ in members):
            lines.append(
                f"r\0{index} {tags} M{','.join(f'{marked(name)}@{role}' for name, role in members)}\n"
            )
    main = [on for way, on in roads.items() if re.search("highway=(prim|sec|tert|resid)", objects[way][0])]
    links = np.array([(number[one], number[other]) for on in main for one, other in itertools.pairwise(on)])
    placed = [([float(x[1:]), float(y[1:])], tags) for tags, x, y in map(objects.__getitem__, nodes)]
    return placed, lines, links - 1


def _crossings(places: Floats, links: Ints) -> list[tuple[tuple[int, int], int, int]]:
    """Three roads to the next tile east and three to that north: the step, a node here and a node there."""
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(places), len(places)))
    piece = connected_components(graph, directed=False)[1]
    main = np.flatnonzero(piece == np.bincount(piece).argmax())
    return [
        (step, band[places[band, axis].argmax()], band[places[band, axis].argmin()])
        for axis, step in enumerate([(1, 0), (0, 1)])
        for band in np.array_split(main[places[main, 1 - axis].argsort()], 3)
    ]
