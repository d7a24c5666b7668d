"""What the planner must know about how the points met the roads."""

import math

import numpy as np

from capfl_geo.arrays import Bools
from capfl_geo.layers import Layer
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.snap.snaps import Attachment, Cause
from capfl_geo.wording import counted, some_of

_FATE = {"client": "unreachable", "site": "unusable"}


def snap_warnings(layers: dict[str, tuple[Layer, Attachment]], options: RoadOptions) -> tuple[str, ...]:
    """`layers` holds the points and their places under the nouns "client" and "site"."""
    warnings = [_moved(layers, options), _islands(*layers["client"], options)]
    for noun, (layer, found) in layers.items():
        far = found.nearest_m > options.max_snap
        if far.any():
            warnings.append(
                f"{_subject(noun, far)} farther from a road than --max-snap ({options.max_snap:,g} m), "
                f"and so {_FATE[noun]}: {_named(layer, found, far)}. "
                f"--max-snap {math.ceil(found.snap_m[far].max())} would attach {_them(far)}."
            )
        for cause in Cause:
            if cause and (cut_off := ~found.connected & (found.cause == cause)).any():
                warnings.append(_cut_off(noun, layer, found, cut_off, _why(cause, options), options))
    return tuple(filter(None, warnings))


def _moved(layers: dict[str, tuple[Layer, Attachment]], options: RoadOptions) -> str:
    counts, names, causes = [], [], np.zeros(len(Cause), dtype=int)
    for noun, (layer, found) in layers.items():
        if (moved := found.connected & (found.cause != Cause.NONE)).any():
            counts.append(counted(int(moved.sum()), noun))
            names.append(f"{noun.capitalize()}s: {_named(layer, found, moved)}.")
            causes += np.bincount(found.cause[moved], minlength=len(Cause))
    if not counts:
        return ""
    reasons = " and ".join(
        _why(cause, options) + (f" ({causes[cause]:,})" if causes[cause] < causes.sum() else "")
        for cause in Cause
        if causes[cause]
    )
    return (
        f"For {' and '.join(counts)}, a connected road was used in place of a nearer one that is cut off by "
        f"{reasons}. {' '.join(names)}"
    )


def _islands(clients: Layer, found: Attachment, options: RoadOptions) -> str:
    islands, sizes = np.unique(found.island[found.connected], return_counts=True)
    if len(islands) < 2:
        return ""
    apart = found.connected & (found.island != islands[sizes.argmax()])
    return (
        f"The clients lie on {len(islands):,} networks that no road joins for --profile {options.profile}, "
        f"each with sites of its own. {_subject('client', apart)} off the main one: {_ids(clients, apart)}. "
        "If these are not true islands, look for gaps in the roads."
    )


def _cut_off(noun: str, layer: Layer, found: Attachment, rows: Bools, why: str, options: RoadOptions) -> str:
    other = "site" if noun == "client" else "client"
    ids = _ids(layer, rows)
    text = f"{_subject(noun, rows)} cut off from every {other} by {why}, and so {_FATE[noun]}: {ids}."
    if (needed := found.snap_m[rows].max()) > options.max_snap:
        text += f" --max-snap {math.ceil(needed)} would attach {_them(rows)} to a connected road."
    elif (found.cause[rows] == Cause.GAP).all():
        text += f" If a road does lead there, add it to the roads; or move the {noun} onto the main network."
    return text


def _why(cause: Cause, options: RoadOptions) -> str:
    return {
        Cause.GAP: f"a gap in the roads that --profile {options.profile} may use",
        Cause.ONE_WAY: f"one-way rules under --direction {options.direction}",
        Cause.TURNS: "turn restrictions",
    }[cause]


def _ids(layer: Layer, rows: Bools) -> str:
    return some_of([layer.ids[row] for row in np.flatnonzero(rows)])


def _named(layer: Layer, found: Attachment, rows: Bools) -> str:
    farthest_first = np.flatnonzero(rows)[np.argsort(-found.snap_m[rows], kind="stable")]
    return some_of([f"{layer.ids[row]} ({found.snap_m[row]:,.0f} m)" for row in farthest_first])


def _subject(noun: str, rows: Bools) -> str:
    return f"{counted(int(rows.sum()), noun)} {'is' if rows.sum() == 1 else 'are'}"


def _them(rows: Bools) -> str:
    return "it" if rows.sum() == 1 else "them"
