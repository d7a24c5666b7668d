"""Travel in straight lines, along geodesics."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.layers import Layer
from capfl_geo.machine import thread_count
from capfl_geo.pairs import DenseTable, Near, PairTable
from capfl_geo.pairs.table import lengthened
from capfl_geo.progress import OnProgress, silent
from capfl_geo.travel.batches import in_batches
from capfl_geo.travel.earth import WGS84, metres_between, on_unit_sphere
from capfl_geo.travel.tables import is_small
from capfl_geo.travel.travel import Drawing

_FORMULA_HOLDS_KM = 10_000
"""Up to here the formula is within three parts in a million of the geodesic; it fails near the antipode."""
_FORMULA_ERROR = 1e-5
_ROUNDING_KM = 1e-9
_RADIUS_KM, _SQUASH = WGS84.a / 1000, WGS84.es
_AXES_KM = np.array([WGS84.a, WGS84.a, WGS84.b]) / 1000
_WORTH_THREADS = 20_000
"""Shorter queries of the tree are done before threads would have started."""


def straight_km(clients: Floats, sites: Floats, *, threads: int | None, progress: OnProgress) -> PairTable:
    """The geodesic between each pair of places: held in an array if they are few, or else on demand."""
    lines = StraightLines(clients, sites, on_unit_sphere(clients), on_unit_sphere(sites), threads)
    if not is_small(*lines.shape):
        return lines
    table = np.empty(lines.shape)

    def fill(batch: slice) -> None:
        table[batch] = lines.rows(np.arange(batch.start, batch.stop))

    step = "Measuring straight lines"
    in_batches(fill, len(clients), steps_each=len(sites), step=step, threads=threads, progress=progress)
    return DenseTable(table)


@dataclass(frozen=True, eq=False)
class StraightLines(PairTable):
    """Km between places. A tree finds the sites that are near through the Earth, and those are measured."""

    clients: Floats
    sites: Floats
    starts: Floats
    """The clients on the unit sphere, as `ends` are the sites."""
    ends: Floats
    threads: int | None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.clients), len(self.sites)

    @cached_property
    def largest(self) -> float:
        """A bound on every figure: the longest trip by way of the site in the middle."""
        if not all(self.shape):
            return 0.0
        middle = self.sites[np.argmax(self.ends @ self.ends.mean(axis=0))]
        legs = (
            metres_between(each, np.broadcast_to(middle, each.shape)) for each in (self.clients, self.sites)
        )
        return float(sum(leg.max() for leg in legs) / 1000 * (1 + _FORMULA_ERROR) + _ROUNDING_KM)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.ends * _AXES_KM, balanced_tree=False)

    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        return self._km(clients, sites[:, None])[:, 0]

    def rows(self, clients: Ints) -> Floats:
        return self._km(clients, np.arange(len(self.sites))[None])

    def of_sites(self, sites: Ints) -> "StraightLines":
        return replace(self, sites=self.sites[sites], ends=self.ends[sites])

    def nearest(self, clients: Ints, count: int) -> Near:
        def ask(lists: Ints, length: int) -> tuple[Near, Bools]:
            if 3 * length >= len(self.sites):  # The tree would save nothing.
                return PairTable.nearest(self, clients[lists], count), np.ones(len(lists), dtype=bool)
            sites, km, beyond_km = self._around(clients[lists], length)
            start, floor = np.arange(len(lists) + 1) * count, np.minimum(km[:, count], beyond_km)
            near = Near(start, sites[:, :count].astype(np.uint32).ravel(), km[:, :count].ravel(), floor)
            return near, km[:, count - 1] <= beyond_km

        # The order through the Earth is nearly that on the ground, so a few spare sites nearly always do.
        return lengthened(ask, len(clients), count + 1 + count // 16)

    def _around(self, clients: Ints, count: int) -> tuple[Ints, Floats, Floats]:
        """Clients x count: near sites and their km, in order. Then the least km of any other site."""
        workers = thread_count(self.threads) if len(clients) * count > _WORTH_THREADS else 1
        chords, sites = self._tree.query(self.starts[clients] * _AXES_KM, count, workers=workers)
        km = self._km(clients, sites)
        unsorted = np.flatnonzero((km[:, 1:] < km[:, :-1]).any(axis=1))
        order = np.argsort(km[unsorted], kind="stable")
        for each in (sites, km):
            each[unsorted] = np.take_along_axis(each[unsorted], order, axis=1)
        # A geodesic is no shorter than its chord, nor than its shadow on the sphere inside the ellipsoid.
        chord, (long_axis, _, short_axis) = chords[:, -1], _AXES_KM
        shadow = 2 * short_axis * np.arcsin(np.minimum(chord / (2 * long_axis), 1))
        return sites, km, np.maximum(np.maximum(chord, shadow) * (1 - _FORMULA_ERROR) - _ROUNDING_KM, 0)

    def _km(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        """From each client to its own row of `sites`, or to the one row that is given for all."""
        km = np.empty((len(clients), sites.shape[1]))
        _great_ellipses(self.starts[clients], self.ends, np.array(sites, dtype=np.int64, order="C"), km)
        if not km.max(initial=0) <= _FORMULA_HOLDS_KM:
            far = np.nonzero(~(km <= _FORMULA_HOLDS_KM))
            ends = self.sites[np.broadcast_to(sites, km.shape)[far]]
            km[far] = metres_between(self.clients[clients[far[0]]], ends) / 1000
        return km


@kernel
def _great_ellipses(starts: Floats, ends: Floats, chosen_ends: Ints, km: Floats) -> None:
    for row in range(len(starts)):
        chosen = chosen_ends[min(row, len(chosen_ends) - 1)]
        for column in range(len(chosen)):
            km[row, column] = _great_ellipse(starts[row], ends[chosen[column]])


@kernel_part
def _great_ellipse(start: Floats, end: Floats) -> float:
    """The arc on the unit sphere, shortened by as much of it as runs along the axis that was stretched.

    This is Lambert's formula for long lines. `_SQUASH` is the squared eccentricity.
    """
    rise, height = end[2] - start[2], end[2] + start[2]
    sine_squared = ((end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2 + rise**2) / 4
    if sine_squared == 0:
        return 0.0
    half_arc = math.asin(math.sqrt(sine_squared))
    straightness = math.sqrt(sine_squared * (1 - sine_squared)) / half_arc
    along_axis = (
        rise**2 / sine_squared * (1 + straightness) + height**2 / (1 - sine_squared) * (1 - straightness)
    ) / 8
    return 2 * half_arc * _RADIUS_KM * math.sqrt(1 - _SQUASH * along_axis)


def draw_straight(
    clients: Layer, sites: Layer, assignment: csr_array, progress: OnProgress = silent
) -> Drawing:
    """A line from each site to each of its clients, where both have a place."""
    assert clients.lon_lat is not None and sites.lon_lat is not None
    pairs = assignment.T.tocsr().tocoo()
    ends = np.stack([sites.lon_lat[pairs.row], clients.lon_lat[pairs.col]], axis=1)
    drawn = np.isfinite(ends).all(axis=(1, 2)) & (ends[:, 0] != ends[:, 1]).any(axis=1) & (pairs.data > 0)
    columns = {"site_id": np.array(sites.ids, dtype=object)[pairs.row[drawn]], "demand": pairs.data[drawn]}
    return Drawing(gpd.GeoDataFrame(columns, geometry=shapely.linestrings(ends[drawn]), crs=4326), None)
