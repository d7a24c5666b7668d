"""Distance charts, which list the same places both ways and leave out what goes without saying."""

from collections.abc import Callable

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers import globe
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.ids import match_ids
from capfl_geo.layers.matrix.axes import Layout
from capfl_geo.wording import counted

_SAME_PLACE_KM = 1


def own_pairs(layout: Layout) -> tuple[Ints, Ints]:
    """The clients and the sites that are one and the same place.

    Client 1 and site 1 need not be. They are if their places agree or, without places, if their ids are
    names, come from one file, or head both the rows and the columns.
    """
    clients, sites = (axis.layer for axis in layout.axes)
    rows = match_ids(sites.ids, clients.ids)
    columns = np.flatnonzero(rows >= 0)
    rows = rows[columns]
    if clients.lon_lat is not None and sites.lon_lat is not None and layout.clients.may_match_by_chance:
        gaps = globe.km_between(clients.lon_lat[rows], sites.lon_lat[columns])
        are_same = not (gaps > _SAME_PLACE_KM).any()
    else:
        one, other = ({*axis.labels.distinct} - {""} for axis in layout.axes)
        is_chart = layout.is_square and len(one) == len(other) and len(rows) > 1
        are_same = not layout.clients.may_match_by_chance or clients.name == sites.name or is_chart
    return (rows, columns) if are_same else (rows[:0], columns[:0])


def fill_chart(travel: Floats, layout: Layout, mirrored: Callable[[], Floats], findings: Findings) -> bool:
    """Fill in an empty diagonal and an empty triangle. The result says whether it was a triangle.

    `mirrored` reads the figures the other way round.
    """
    own = own_pairs(layout)
    if not len(own[0]):
        return False
    is_triangle = not (np.nan_to_num(travel[own], posinf=0) > 0).any() and _fill_triangle(
        travel, own, layout, mirrored, findings
    )
    empty = ~np.isfinite(travel[own])
    if empty.all() or (empty.any() and (is_triangle or not layout.clients.may_match_by_chance)):
        travel[own[0][empty], own[1][empty]] = 0
        findings.choose("Diagonal", "0", "no figure is given from a place to itself")
        findings.warnings.append(
            f"It has no figure from a place to itself for {counted(int(empty.sum()), 'place')}, so 0 is used."
        )
    return is_triangle


def _fill_triangle(
    travel: Floats, own: tuple[Ints, Ints], layout: Layout, mirrored: Callable[[], Floats], findings: Findings
) -> bool:
    is_given = travel > 0
    others = travel.size - len(own[0])
    places = len({*layout.clients.labels.distinct, *layout.sites.labels.distinct} - {""})
    if not layout.is_square or places < 3 or np.count_nonzero(is_given) >= others:
        return False
    back = mirrored()
    has_back = back > 0
    # No pair may be given both ways, and most must be given one way. The other half may hold zeros.
    if (is_given & has_back & np.isfinite(travel) & np.isfinite(back)).any():
        return False
    if np.count_nonzero((is_given & np.isfinite(travel)) | (has_back & np.isfinite(back))) < 0.75 * others:
        return False
    is_filled = (has_back & ~is_given) | (np.isnan(travel) & (back == 0))
    travel[is_filled] = back[is_filled]
    findings.choose("Other half", "the same as the half that is given", "no pair is given both ways")
    findings.warnings.append(
        f"It gives each pair one way only, so travel is taken to be the same both ways for "
        f"{counted(int(is_filled.sum()), 'pair')}."
    )
    return True
