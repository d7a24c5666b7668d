"""The ways of an OpenStreetMap file as arrays.

pyosmium hands Python one node at a time, which would take longer than all of the routing. So libosmium writes
the ways, with the places of their nodes, to a temporary file in its text format OPL, which is parsed in bulk:

    w12 Thighway=primary,name=High%20%Street Nn1x9.51y47.14,n2x9.52y47.15,n3xy
"""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import pyarrow as pa
import pyarrow.compute as pc
from osmium.filter import EntityFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.machine import memory_bytes
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.memory import BYTES_FOR_A_FILE_NODE, require_road_memory
from capfl_geo.travel.roads.passages import NodeRule
from capfl_geo.travel.roads.profiles import Profile
from capfl_geo.travel.roads.tags import NODE_KEYS, node_rule
from capfl_geo.travel.sources.pbf_sample import BYTES_IN_THE_STORE, nodes_in_pbf
from capfl_geo.travel.sources.plain_paths import plain_file, plain_folder

READING = "Reading the roads"

_ROAD_KEYS = ("highway", "route")
_MOST_NODES_IN_A_BYTE = 10
"""No real file packs more, so a smaller file need not be sampled."""
_BATCH_BYTES = 8_000_000
_ITEMS_IN_A_REPORT = 20_000
_ESCAPE = re.compile("%([0-9a-f]+)%")
_MARKS_AS_COMMAS = str.maketrans("xy", ",,", "n")


class WayBatch(NamedTuple):
    ids: list[int]
    tags: list[str]
    """The tags of each way as OPL writes them, which `tags_in` parses."""
    first_node: Ints
    nodes: Floats
    """Rows of id, longitude and latitude; NaN where the file lacks the node."""


def tags_in(text: str) -> dict[str, str]:
    pairs = (tag.partition("=") for tag in text.split(","))
    return {key: _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) for key, _, value in pairs}


class Extract:
    """The roads, barriers, signs and turn restrictions of a file."""

    def __init__(
        self, file: osmium.io.File, name: str, profile: Profile, text: Path, progress: OnProgress
    ) -> None:
        self.name = name
        self.node_rules: dict[int, NodeRule] = {}
        self.restrictions: list[tuple[dict[str, str], list[tuple[str, int, str]]]] = []
        self._text, self._profile = text, profile
        self._store = osmium.index.create_map("sparse_mem_array")
        self._locator = osmium.NodeLocationsForWays(self._store)
        self._locator.ignore_errors()
        self._stored_before_ways: int | None = None

        restrictions = ["restriction", *(f"restriction:{mode}" for mode in profile.access)]
        with self._writer() as writer:
            items = (
                osmium.FileProcessor(file, NODE | WAY | RELATION)
                .with_filter(self._locator)
                .with_filter(_with_key(NODE, *NODE_KEYS))
                .with_filter(_with_key(WAY, *_ROAD_KEYS))
                .with_filter(_with_key(RELATION, *restrictions))
            )
            checked = 0
            for count, item in enumerate(items):
                if not count % _ITEMS_IN_A_REPORT:
                    progress(Progress(READING))
                if (stored := self._store.used_memory()) > 1.1 * checked:  # The check is too slow for each.
                    _require_room_for(stored // BYTES_IN_THE_STORE, name)
                    checked = stored
                self._take(item, writer)
        # Overpass writes nodes after the ways that need them. By now their places are stored.
        if self._stored_before_ways not in (None, self._store.used_memory()):
            with self._writer() as writer:
                osmium.apply(file, EntityFilter(WAY), self._locator, KeyFilter(*_ROAD_KEYS), writer)
        del self._store, self._locator
        self._file = file
        self._drafts: dict[int, tuple[float, float]] | None = None

    def ways(self, progress: OnProgress) -> Iterator[WayBatch]:
        done, size = 0, self._text.stat().st_size
        with self._text.open(encoding="utf-8", errors="replace", newline="\n") as file:
            while lines := file.readlines(_BATCH_BYTES):
                progress(Progress("Choosing the roads", done, size))
                done += sum(map(len, lines))
                split = (line.rstrip("\r\n").split(" ") for line in lines)
                if fields := [(way, tags, nodes) for way, tags, nodes in split if "," in nodes]:
                    yield self._batch(*zip(*fields, strict=True))

    def _writer(self) -> osmium.SimpleWriter:
        form = "opl,locations_on_ways=true,add_metadata=false"
        return osmium.SimpleWriter(osmium.io.File(str(self._text), form), overwrite=True)

    def _take(self, item: Any, writer: osmium.SimpleWriter) -> None:
        if item.is_way():
            if self._stored_before_ways is None:
                self._stored_before_ways = self._store.used_memory()
            writer.add_way(item)
        elif item.is_node():
            if rule := node_rule(item.tags, self._profile):
                self.node_rules[item.id] = rule
        else:
            members = [(member.type, member.ref, member.role) for member in item.members]
            self.restrictions.append((dict(item.tags), members))

    def _batch(self, ways: tuple[str, ...], tags: tuple[str, ...], nodes: tuple[str, ...]) -> WayBatch:
        text = ",".join(part[1:] for part in nodes).replace("xy", "xNANyNAN").translate(_MARKS_AS_COMMAS)
        numbers = pc.split_pattern(pa.array([text]), ",").flatten().cast(pa.float64())
        table = numbers.to_numpy().reshape(-1, 3).copy()
        if (drafts := np.flatnonzero(table[:, 0] < 0)).size:
            places = self._draft_places()
            table[drafts, 1:] = [places.get(int(node), (np.nan, np.nan)) for node in table[drafts, 0]]
        first_node = np.cumsum([0, *(part.count(",") + 1 for part in nodes)])
        return WayBatch([int(way[1:]) for way in ways], [part[1:] for part in tags], first_node, table)

    def _draft_places(self) -> dict[int, tuple[float, float]]:
        """Editors give negative ids to new nodes, and libosmium stores no place for those."""
        if self._drafts is None:
            nodes: Any = osmium.FileProcessor(self._file, NODE)
            self._drafts = {
                node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()
            }
        return self._drafts


def _require_room_for(num_nodes: int, name: str) -> None:
    require_road_memory(
        BYTES_FOR_A_FILE_NODE * num_nodes,
        f"{name} has about {num_nodes:,} nodes",
        "Use an extract of the region, or cut one with `osmium extract`.",
    )


def _with_key(kind: Any, *keys: str) -> KeyFilter:
    """Lets through the objects of this kind that have one of the keys, and all other kinds."""
    chosen = KeyFilter(*keys)
    chosen.enable_for(kind)
    return chosen


@contextmanager
def opened_extract(path: Path, form: str, profile: Profile, progress: OnProgress) -> Iterator[Extract]:
    """`form` is libosmium's name for the file's format."""
    if form == "pbf" and _MOST_NODES_IN_A_BYTE * BYTES_FOR_A_FILE_NODE * path.stat().st_size > memory_bytes():
        _require_room_for(nodes_in_pbf(path), str(path))
    with plain_folder() as folder:
        no_room = (
            f"Reading {path} needs more room in {folder.parent}. Free some, or set TMPDIR to another drive."
        )
        try:
            path.open("rb").close()  # libosmium would report a locked file like a damaged one.
            file = osmium.io.File(str(plain_file(path, folder)), form)
            extract = Extract(file, str(path), profile, folder / "ways.opl", progress)
        except OSError as error:
            is_full = error.errno == errno.ENOSPC
            raise InputError(no_room if is_full else f"{path} cannot be read: {error.strerror}.") from None
        except InputError:
            raise
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            if str(error).startswith("Write failed"):
                raise InputError(no_room) from None
            raise InputError(
                f"{path} is empty, cut short or not OpenStreetMap data ({error!s:.150}). Get the file again."
            ) from None
        yield extract
