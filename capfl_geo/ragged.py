"""Lists of lists, held as one flat array and the index at which each list starts."""

import numpy as np

from capfl_geo.arrays import Ints


def starts_of(owners: np.ndarray, count: int) -> Ints:
    """Where the items of each of `count` owners start, once sorted by owner; and their end."""
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])


def ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every number from each start up to its stop, as: which range, and the number."""
    sizes = stops - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) - (np.cumsum(sizes) - stops)[owners]
