"""What lies under every map on paper: land, water, borders, roads, and the names of towns."""

from collections.abc import Collection

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.patheffects import withStroke

from capfl_geo.geography.features import Kind, shapes_of
from capfl_geo.geography.scenery import Scenery
from capfl_maps import palette
from capfl_maps.pictures.fonts import letters_of, width_of
from capfl_maps.pictures.labels import boxes_around, overlaps
from capfl_maps.pictures.sheet import PIXEL, Sheet, Symbol
from capfl_maps.typeface import REGULAR

MOST_TOWNS = 14
_TOWN_SIZE = 7.5
_TOWN_SPACING = 48.0
_LINES: dict[Kind, tuple[str, float]] = {
    "river": (palette.RIVER, 0.6),
    "state": (palette.BORDER, 0.25),
    "border": (palette.BORDER, 0.6),
}


def draw_land(sheet: Sheet, scenery: Scenery) -> None:
    earth = np.array([shapely.box(*sheet.ground.box_around(sheet.corners_m))])
    sheet.areas(
        np.array([shapely.box(0, 0, *sheet.size)]) if sheet.ground.keeps_scale else sheet.cut_to_page(earth),
        palette.LAND,
    )
    sheet.areas(
        sheet.cut_to_page(shapes_of(scenery.features, "sea", "lake")), palette.WATER, palette.RIVER, 0.35
    )
    for kind, (colour, width) in _LINES.items():
        sheet.lines(sheet.cut_to_page(shapes_of(scenery.features, kind)), colour, width)


def draw_roads(sheet: Sheet, roads: gpd.GeoDataFrame | None, background: gpd.GeoDataFrame | None) -> None:
    """The roads, over the planner's own layers."""
    if background is not None:
        shapes = background.geometry.to_numpy()
        kinds = shapely.get_dimensions(shapes)
        lines = np.concatenate([shapes[kinds == 1], shapely.get_rings(shapes[kinds == 2])])
        sheet.lines(sheet.cut_to_page(lines), palette.BACKGROUND, 0.5)
        points = sheet.from_degrees(shapely.get_coordinates(shapes[kinds == 0]))
        sheet.symbols(points, Symbol("s", 1.8, palette.BACKGROUND, edge_width=0))
    if roads is not None:
        roads = roads.explode()
        rank = roads["rank"].to_numpy(int)
        closeness = np.clip((14 * sheet.points_per_metre / PIXEL) ** 0.55, 0.7, 3)
        widths = np.array(palette.ROAD_WIDTHS)[rank] * PIXEL * closeness
        sheet.lines(
            sheet.on_page(roads.geometry.to_numpy()), np.array(palette.ROAD_COLOURS)[rank].tolist(), widths
        )


def name_towns(sheet: Sheet, scenery: Scenery, site_names: Collection[str]) -> None:
    """Name the largest towns, wherever there is room. Call it last, so that the names cover nothing else."""
    towns = scenery.features[scenery.features["kind"] == "town"].sort_values(
        "people", ascending=False, kind="stable"
    )
    points = sheet.from_degrees(shapely.get_coordinates(towns.geometry.to_numpy()))
    named = np.empty((0, 2))
    for name, point in zip(towns["name"][sheet.shows(points)], points[sheet.shows(points)], strict=True):
        is_crowded = (np.hypot(*(named - point).T) < _TOWN_SPACING).any()
        if is_crowded or name in site_names or not set(name) <= letters_of(REGULAR):
            continue
        half = np.array([width_of(name, _TOWN_SIZE), _TOWN_SIZE]) / 2
        shifts = [(0, 7), (0, -7), (0, 0), (0, 17), (0, -17), (half[0] + 13, 0), (-half[0] - 13, 0)]
        shifts += [(side * (half[0] + 5), up) for up in (-12, 12) for side in (1, -1)]
        boxes = boxes_around(point + shifts, half)
        is_free = sheet.shows(boxes[:, :2] - 3) & sheet.shows(boxes[:, 2:] + 3)
        if (is_free := is_free & ~overlaps(boxes, sheet.obstacles).any(axis=1)).any():
            box = boxes[is_free.argmax()]
            halo = withStroke(linewidth=1.8, foreground="#ffffffd0")
            sheet.text(box[0], box[1] + 1.3, name, size=_TOWN_SIZE, color=palette.TOWN, path_effects=[halo])
            sheet.reserve(box)
            if len(named := np.vstack([named, point])) == MOST_TOWNS:
                break
