"""Room for labels on a map. Boxes are rows of left, bottom, right, top, in points."""

import numpy as np
import shapely

from capfl_geo.arrays import Floats

LEADER_LENGTHS = (0.0, 10.0, 20.0, 32.0, 46.0, 62.0, 80.0)
_ANGLES = np.radians([0, 180, 35, 145, -35, -145, 90, -90, 65, 115, -65, -115, 17, 163, -17, -163])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_CLEARANCE = 1.5
_CELL = 4.0


def boxes_around(centres: Floats, half_size: Floats | float) -> Floats:
    return np.hstack([centres - half_size, centres + half_size])


def place_labels(
    anchors: Floats, radii: Floats, sizes: Floats, page: Floats, obstacles: Floats, detail: Floats
) -> Floats:
    """A box for each anchor's label, or NaN if there is no room. Earlier anchors choose first.

    No label touches another label, an anchor's disc, an obstacle or the edge of `page` (width, height), and
    no leader crosses a label or another leader. A label stays close to its anchor unless moving away
    uncovers much of the `detail`, which are points.
    """
    discs = boxes_around(anchors, radii[:, None])
    crowding = _Crowding(detail, page)
    placed = np.full((len(sizes), 4), np.nan)
    leaders: list[shapely.LineString] = []
    for index, size in enumerate(sizes):
        boxes, lengths = _candidates(anchors[index], radii[index], size)
        others = np.vstack([np.delete(discs, index, axis=0), placed[:index]])
        free = (boxes[:, :2] > 3).all(axis=1) & (boxes[:, 2:] < page - 3).all(axis=1)
        free &= ~overlaps(boxes, np.vstack([others, obstacles])).any(axis=1)
        ambiguous = overlaps(boxes + np.array([-5, -5, 5, 5]), np.delete(discs, index, axis=0)).any(axis=1)
        cost = lengths / 80 + 0.1 * (lengths > 0) + 2 * crowding.under(boxes) + 0.4 * ambiguous
        solid = shapely.box(*others[np.isfinite(others[:, 0])].T)
        for choice in np.flatnonzero(free)[np.argsort(cost[free], kind="stable")]:
            leader = shapely.LineString(leader_of(anchors[index], radii[index], boxes[choice]))
            crosses = lengths[choice] > 0 and shapely.intersects(leader, [*solid, *leaders]).any()
            if not crosses and not shapely.intersects(shapely.box(*boxes[choice]), leaders).any():
                placed[index] = boxes[choice]
                leaders.append(leader)
                break
    return placed


def leader_of(anchor: Floats, radius: float, box: Floats) -> Floats:
    """The shortest line from the anchor's disc to the box."""
    end = np.clip(anchor, box[:2], box[2:])
    return np.array([anchor + (end - anchor) * radius / np.hypot(*(end - anchor)), end])


def _candidates(anchor: Floats, radius: float, size: Floats) -> tuple[Floats, Floats]:
    lengths = np.repeat(LEADER_LENGTHS, len(_DIRECTIONS))
    directions = np.tile(_DIRECTIONS, (len(LEADER_LENGTHS), 1))
    touching = anchor + directions * (radius + _CLEARANCE + lengths[:, None])
    centres = touching + np.sign(directions.round(6)) * size / 2
    return boxes_around(centres, size / 2), lengths


def overlaps(boxes: Floats, others: Floats) -> np.ndarray:
    """Whether each of `boxes`, in rows, comes too close to each of `others`, in columns."""
    starts_before = boxes[:, None, :2] < others[None, :, 2:] + _CLEARANCE
    ends_after = boxes[:, None, 2:] > others[None, :, :2] - _CLEARANCE
    return np.asarray((starts_before & ends_after).all(axis=2))


class _Crowding:
    """The share of a box's ground that has detail on it, from a summed-area table."""

    def __init__(self, detail: Floats, page: Floats) -> None:
        edges = [np.arange(0, side + _CELL, _CELL) for side in page]
        occupied = np.histogram2d(detail[:, 0], detail[:, 1], bins=edges)[0] > 0
        self._sums = np.pad(occupied.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def under(self, boxes: Floats) -> Floats:
        last = np.tile(self._sums.shape, 2) - 1
        left, bottom, right, top = np.clip((boxes / _CELL).round().astype(int), 0, last).T
        sums = self._sums
        occupied = sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]
        return np.asarray(np.sqrt(occupied / np.maximum((right - left) * (top - bottom), 1)))
