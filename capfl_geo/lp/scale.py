"""Solvers have absolute tolerances, so numbers are brought to a known size before they are handed over."""

import math
from collections.abc import Iterator

BLOCK_CELLS = 2**20


def scale_to(size: float, target: float) -> float:
    """The factor that brings `size` to just below `target`: a power of two, so that no digit is lost."""
    return 2.0 ** min(math.floor(math.log2(target) - math.log2(size)), 1000) if size > 0 else 1.0


def row_blocks(num_rows: int, num_columns: int) -> Iterator[slice]:
    """Slices of a table's rows, each so small that temporary copies of it take little memory."""
    step = max(1, BLOCK_CELLS // max(1, num_columns))
    return (slice(first, min(first + step, num_rows)) for first in range(0, num_rows, step))
