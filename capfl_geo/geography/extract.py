"""The coast, water, borders and place names of an OpenStreetMap extract."""

import contextlib
import logging
from collections import defaultdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import osmium
import shapely
from osmium.filter import TagFilter

from capfl_geo.errors import InputError
from capfl_geo.geography.coastline import sea_and_shore
from capfl_geo.geography.features import METRES_IN_A_DEGREE, features, joined, polygons_in, valid_areas
from capfl_geo.geography.ground import Ground
from capfl_geo.travel.cache import Arrays, key_of, remembered
from capfl_geo.travel.sources.extract import osm_format
from capfl_geo.travel.sources.plain_paths import plain_file, plain_folder

log = logging.getLogger(__name__)

WIDEST_M = 200_000
"""On a wider map the atlas is as good, and the extract would be slow to read again."""
MOST_WATER_POINTS = 60_000

_USUAL_PEOPLE = {"city": 100_000, "town": 10_000, "suburb": 2_000, "village": 1_000, "quarter": 500}
_USUAL_PEOPLE |= {"neighbourhood": 200, "hamlet": 100}
_LAKES = [("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir")]
_LINES = {
    ("natural", "coastline"): "coast",
    ("waterway", "river"): "river",
    ("waterway", "canal"): "river",
    ("admin_level", "2"): "border",
}


def extract_features(path: Path, ground: Ground, *, cached: bool = True) -> gpd.GeoDataFrame | None:
    """What the file has around the ground; None if that is nothing, or if it is no extract."""
    if not osm_format(path) or ground.span_m > WIDEST_M:
        return None
    try:
        stamp = path.stat().st_size, path.stat().st_mtime_ns
        key = key_of(str(path), stamp, ground.window, *sorted(Path(__file__).parent.glob("*.py")))
        arrays = dict(remembered(key if cached else None, lambda: _packed(_features(path, ground))))
    except (OSError, RuntimeError, ValueError, InputError, shapely.errors.GEOSException) as error:
        log.warning("The map lacks the coast and the place names of %s: %s", path.name, error)
        return None
    shapes = shapely.get_parts(shapely.from_wkb(arrays.pop("shapes").tobytes()))
    return gpd.GeoDataFrame(arrays, geometry=shapes, crs=4326) if len(shapes) else None


def _packed(table: gpd.GeoDataFrame) -> Arrays:
    shapes = shapely.GeometryCollection(table.geometry.tolist()).wkb
    columns = {name: np.array(table[name].tolist()) for name in table.columns.drop(table.geometry.name)}
    return columns | {"shapes": np.frombuffer(shapes, np.uint8)}


def _features(path: Path, ground: Ground) -> gpd.GeoDataFrame:
    window = ground.window
    found, towns = _read(path)
    near = {
        kind: shapely.clip_by_rect(shapely.transform(shapes, window.unwrapped), *window.outer)
        for kind, shapes in found.items()
    }
    town_places = shapely.transform(towns.geometry, window.unwrapped)
    parts = [towns[shapely.intersects(town_places, shapely.box(*window.outer))]]
    parts += [
        features(kind, shapely.simplify(shapely.get_parts(near[kind]), 5 / METRES_IN_A_DEGREE))
        for kind in ("river", "border")
        if kind in near
    ]
    areas = {"lake": polygons_in(near.get("lake", np.array([], object)))}
    if "coast" in near and len(coast := shapely.get_parts(near["coast"])):
        sides = sea_and_shore(shapely.transform(coast, ground.metres))
        areas["sea"], areas["shore"] = (
            shapely.transform(side, lambda metres: window.unwrapped(ground.degrees(metres))) for side in sides
        )
    for tolerance in np.array([1, 3, 10, 30, 100]) / METRES_IN_A_DEGREE:
        areas = {
            kind: shapely.simplify(each[shapely.area(each) > (8 * tolerance) ** 2], tolerance)
            for kind, each in areas.items()
        }
        if sum(shapely.get_num_coordinates(each).sum() for each in areas.values()) <= MOST_WATER_POINTS:
            break
    return joined([*parts, *(features(kind, polygons_in(valid_areas(each))) for kind, each in areas.items())])  # type: ignore[arg-type]


def _read(path: Path) -> tuple[dict[str, Any], gpd.GeoDataFrame]:
    """The file's lakes and lines by kind, and its towns."""
    shapes, towns, factory = defaultdict(list), [], osmium.geom.WKBFactory()
    wanted = TagFilter(*_LAKES, *_LINES, *(("place", place) for place in _USUAL_PEOPLE))
    with plain_folder() as folder:
        file = osmium.io.File(str(plain_file(path, folder)), osm_format(path))
        items: Any = osmium.FileProcessor(file).with_areas(TagFilter(*_LAKES)).with_filter(wanted)
        for item in items:
            tags = item.tags
            if (
                item.is_node()
                and tags.get("place") in _USUAL_PEOPLE
                and "name" in tags
                and item.location.valid()
            ):
                towns.append((shapely.Point(item.lon, item.lat), _name(tags), _people(tags)))
            elif item.is_area() and any(tags.get(key) == value for key, value in _LAKES):
                with contextlib.suppress(RuntimeError):  # its ring is broken, as at the edge of an extract
                    shapes["lake"].append(shapely.from_wkb(factory.create_multipolygon(item)))
            elif item.is_way() and "tunnel" not in tags and tags.get("maritime") != "yes":
                for kind in {kind for (key, value), kind in _LINES.items() if tags.get(key) == value}:
                    shapes[kind] += _known_stretches(item.nodes)
    places, names, people = zip(*towns, strict=True) if towns else ((), (), ())
    named = features("town", places, name=list(names), people=list(people))
    return {kind: np.array(each, object) for kind, each in shapes.items()}, named


def _known_stretches(nodes: Any) -> list[shapely.LineString]:
    """A way in pieces, where the extract lacks some of its nodes."""
    stretches: list[list[tuple[float, float]]] = [[]]
    for node in nodes:
        if node.location.valid():
            stretches[-1].append((node.lon, node.lat))
        else:
            stretches.append([])
    return [shapely.LineString(stretch) for stretch in stretches if len(set(stretch)) > 1]


def _name(tags: Any) -> str:
    """The name of a place, in Latin letters where the data has them, since those are sure to have a font."""
    is_latin = all(ord(letter) < 0x250 or 0x1E00 <= ord(letter) < 0x2100 for letter in tags["name"])
    return str(tags["name"] if is_latin else tags.get("name:en", tags["name"]))


def _people(tags: Any) -> float:
    count = tags.get("population", "")
    return float(count if count.isascii() and count.isdigit() else _USUAL_PEOPLE[tags["place"]])
