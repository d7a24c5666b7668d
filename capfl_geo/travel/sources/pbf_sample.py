"""How many nodes a PBF file holds, judged from a sample of its blocks without reading the rest."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import osmium

BYTES_IN_THE_STORE = 16
"""What libosmium's list of places reports for each node."""

_SAMPLED_BLOCKS = 40
_LONGEST_HEADER = 65_536
_DATA_SIZE = 3
"""The number of the header's field that gives the size of the block."""


def nodes_in_pbf(path: Path) -> int:
    """An estimate; 0 for a damaged file, which the reader describes better."""
    store = osmium.index.create_map("sparse_mem_array")
    try:
        with path.open("rb") as file:
            header, *blocks = _blocks(file)
            sampled, parts = blocks[:: 1 + len(blocks) // _SAMPLED_BLOCKS], []
            for start, size in (header, *sampled):
                file.seek(start)
                parts.append(file.read(size))
        with osmium.io.Reader(osmium.io.FileBuffer(b"".join(parts), "pbf"), osmium.osm.NODE) as reader:
            osmium.apply(reader, osmium.NodeLocationsForWays(store))
    except (OSError, RuntimeError, ValueError, KeyError, StopIteration):
        return 0
    return store.used_memory() // BYTES_IN_THE_STORE * len(blocks) // max(1, len(sampled))


def _blocks(file: BinaryIO) -> list[tuple[int, int]]:
    """Where each block starts and how long it is, with its header."""
    blocks, start = [], 0
    while prefix := file.read(4):
        if (header_size := int.from_bytes(prefix, "big")) > _LONGEST_HEADER:
            raise ValueError("this is not the header of a block")
        size = 4 + header_size + _fields(iter(file.read(header_size)))[_DATA_SIZE]
        blocks.append((start, size))
        start = file.seek(start + size)
    return blocks


def _fields(message: Iterator[int]) -> dict[int, int]:
    """The numbers in a protocol buffer, by field. Its texts are skipped."""
    fields = {}
    for key in message:
        fields[key >> 3] = number = _varint(message)
        for _ in range(number if key & 7 == 2 else 0):
            next(message)
    return fields


def _varint(message: Iterator[int]) -> int:
    number = shift = 0
    while (byte := next(message)) & 128:
        number, shift = number | (byte & 127) << shift, shift + 7
    return number | byte << shift
