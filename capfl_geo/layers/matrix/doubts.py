"""Figures that are read as written, but that cannot well be true."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.layers.cells.units import Unit
from capfl_geo.layers.geometry import globe
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.matrix.slots import Slots
from capfl_geo.layers.table import text_of
from capfl_geo.wording import amount, counted, quoted

_USUAL_STAND_IN = re.compile(r"9{3,}[89]?0*|10{4,}|214748364\d*|429496729\d*|32767|65535|34028\d*|17976\d*")
"""The digits of nines, of round millions, and of the largest numbers that programs can store."""
_FAR_KM = 5
_TOP_KPH = 350


def doubts(travel: Slots, clients: Layer, sites: Layer, unit: Unit | None) -> Iterator[str]:
    yield from _stand_ins(travel.values)
    if clients.lon_lat is not None and sites.lon_lat is not None:
        yield from _too_short(travel, clients, sites, unit)
    elif travel.num_pairs > 1 and not np.any(travel.values, where=np.isfinite(travel.values)):
        yield "Every figure is 0. A routing program writes that when the places lie outside its map."


def _stand_ins(travel: Floats) -> Iterator[str]:
    """The largest figures, where they stand apart from all the rest."""
    tops = [np.inf]
    while len(tops) < 5 and tops[-1] > 0:
        tops.append(float(travel.max(where=travel < tops[-1], initial=0)))
    found: list[float] = []
    count = 0
    for place, (top, below) in enumerate(pairwise(tops[1:]), start=1):
        times = int(np.count_nonzero(travel == top))
        is_usual = top >= 999 and _USUAL_STAND_IN.fullmatch(text_of(top).replace(".", "")) is not None
        is_apart = below > 0 and top > (10 if times > 2 else 1000) * below and top >= 500
        if is_apart or (is_usual and (top > 2 * below or (times > 2 and top > 1.2 * below))):
            found = tops[1 : place + 1]
            count = int(np.count_nonzero(np.isin(travel, found)))
    if found:
        listed = ",".join(repr(top).removesuffix(".0") for top in found)
        yield (
            f"The figure {listed.replace(',', ' or ')} is given for {counted(count, 'pair')}, and was taken "
            f"as travel. If it stands for no route, give --no-route {listed}."
        )


def _too_short(travel: Slots, clients: Layer, sites: Layer, unit: Unit | None) -> Iterator[str]:
    """Zeros between places far apart, and travel that would beat the straight line."""
    assert clients.lon_lat is not None and sites.lon_lat is not None
    rows, columns, sample = travel.part(slice(None, None, travel.num_blocks))
    least = _least_for_a_km(sample, globe.km_between(clients.lon_lat[rows], sites.lon_lat[columns]), unit)
    counts, examples = [0, 0], ["", ""]
    for rows, columns, block in travel.blocks():
        km = globe.km_between(clients.lon_lat[rows], sites.lon_lat[columns])
        is_far = km > _FAR_KM
        for index, wrong in enumerate((is_far & (block == 0), is_far & (block > 0) & (block < least * km))):
            if wrong.any() and not counts[index]:
                worst = np.where(wrong, km, 0).argmax()
                row, column = (each.flat[worst] for each in np.broadcast_arrays(rows, columns))
                examples[index] = (
                    f"client {quoted(clients.ids[row])} and site {quoted(sites.ids[column])} have "
                    f"{amount(block.flat[worst])} but lie {amount(round(km.flat[worst], 1))} km apart"
                )
            counts[index] += int(np.count_nonzero(wrong))
    if counts[0]:
        yield (
            f"The figure is 0 for {counted(counts[0], 'pair')} of places that are far apart: {examples[0]}. "
            "If 0 stands for no route, give --no-route 0."
        )
    if counts[1]:
        yield (
            f"Travel{f' in {unit.name}' if unit else ''} is far below what the straight line allows for "
            f"{counted(counts[1], 'pair')}: {examples[1]}. Check the ids and the places, the column "
            "(--matrix-value) and its unit (--matrix-unit)."
        )


def _least_for_a_km(travel: Floats, km: Floats, unit: Unit | None) -> float:
    """The least figure that is credible for a km in a straight line."""
    if unit is not None:
        return (500 if unit.kind == "length" else 3600 / _TOP_KPH) / unit.size
    usable = np.isfinite(travel) & (travel > 0) & (km > _FAR_KM)
    return float(np.median(travel[usable] / km[usable])) / 20 if usable.any() else 0
