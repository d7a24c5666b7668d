"""Distance charts, which list the same places on both axes and may leave out the diagonal and one half."""

from collections.abc import Callable

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.matrix.axes import Layout
from capfl_geo.layers.matrix.slots import Slots, own_pairs
from capfl_geo.wording import counted


def fill_chart(slots: Slots, layout: Layout, mirrored: Callable[[], Slots], findings: Findings) -> bool:
    """Fill in an empty diagonal and an empty triangle. The result says whether it was a triangle.

    `mirrored` reads the figures the other way round.
    """
    own, travel = slots.slots_of(own_pairs(layout)), slots.values
    if not len(own):
        return False
    may_be_triangle = slots.has_every_pair and not (np.nan_to_num(travel[own], posinf=0) > 0).any()
    is_triangle = may_be_triangle and _fill_triangle(travel, own, layout, mirrored, findings)
    empty = ~np.isfinite(travel[own])
    if empty.all() or (empty.any() and (is_triangle or not layout.clients.may_match_by_chance)):
        travel[own[empty]] = 0
        findings.choose("Diagonal", "0", "no figure is given from a place to itself")
        findings.warnings.append(
            f"It has no figure from a place to itself for {counted(int(empty.sum()), 'place')}, so 0 is used."
        )
    return is_triangle


def _fill_triangle(
    travel: Floats, own: Ints, layout: Layout, mirrored: Callable[[], Slots], findings: Findings
) -> bool:
    is_given = travel > 0
    others = travel.size - len(own)
    places = len(layout.clients.labels.filled | layout.sites.labels.filled)
    if not layout.is_square or places < 3 or np.count_nonzero(is_given) >= others:
        return False
    back = mirrored().values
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
