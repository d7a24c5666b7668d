"""The names of sites on a map."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from capfl_geo.arrays import Floats
from capfl_geo.wording import counted
from capfl_maps import palette
from capfl_maps.pictures.fonts import width_of, wrapped
from capfl_maps.pictures.labels import boxes_around, leader_of, place_labels
from capfl_maps.pictures.sheet import Sheet

MOST_LABELS = 40
_MOST_SITES_TO_NAME = 100
"""Among more sites than this, the lines from the labels to their sites could not be followed."""

Line = tuple[str, float, int]
"""Text, size and weight."""


def label_sites(
    sheet: Sheet,
    sites: pd.DataFrame,
    remarks: Iterable[str],
    radius: Floats | float,
    detail: Floats,
    most: int = MOST_LABELS,
    *,
    are_minor: bool = False,
) -> list[str]:
    """Label each site with its name and remark. Earlier sites choose first. A note counts those left over."""
    anchors = sheet.at(sites)
    shown = sheet.shows(anchors)
    anchors, radii = anchors[shown], np.broadcast_to(radius, len(sites))[shown]
    texts = [
        text
        for text, is_shown in zip(zip(sites["name"], remarks, strict=True), shown, strict=True)
        if is_shown
    ][:most]
    if len(anchors) > _MOST_SITES_TO_NAME:
        return ["There are too many sites to name."]
    name_size, remark_size, padding = (
        (8.5, 7.5, 2.5) if len(texts) <= 20 and not are_minor else (7.2, 6.5, 1.8)
    )
    labels = [
        [
            (line, name_size, 400 if are_minor else 600)
            for line in wrapped(name, 105, name_size, 600, most_lines=2)
        ]
        + [(remark, remark_size, 400)] * bool(remark)
        for name, remark in texts
    ]
    sizes = np.array([_size_of(lines, padding) for lines in labels]).reshape(-1, 2)
    boxes = place_labels(anchors, radii, sizes, sheet.size, sheet.obstacles, detail)
    fitted = np.flatnonzero(np.isfinite(boxes[:, 0]))
    for index in fitted:
        leader = leader_of(anchors[index], radii[index], boxes[index])
        sheet.add(Line2D(*leader.T, color=palette.INK, linewidth=0.55))
        _set_label(sheet, labels[index], boxes[index], padding)
    sheet.reserve(np.vstack([boxes[fitted], boxes_around(anchors, radii[:, None])]))
    unnamed = len(anchors) - len(fitted)
    return [f"No room for {counted(unnamed, 'name')}; the table of sites has them all."] if unnamed else []


def _size_of(lines: list[Line], padding: float) -> tuple[float, float]:
    width = max((width_of(*line) for line in lines), default=0)
    return width + 2.6 * padding, sum(1.1 * size for _, size, _ in lines) + padding


def _set_label(sheet: Sheet, lines: list[Line], box: Floats, padding: float) -> None:
    left, bottom, right, top = box
    plate = FancyBboxPatch((left, bottom), right - left, top - bottom, "round,pad=0,rounding_size=2")
    plate.set(facecolor="#fffffff2", edgecolor="#b9c0c7", linewidth=0.4)
    sheet.add(plate)
    y = top - padding / 2
    for line, size, weight in lines:
        colour = palette.INK if weight > 400 else palette.MUTED
        sheet.text(left + 1.3 * padding, y - 0.84 * size, line, size=size, weight=weight, color=colour)
        y -= 1.1 * size
