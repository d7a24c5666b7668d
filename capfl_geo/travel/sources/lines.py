"""Roads from a layer of centre-lines."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from capfl_geo.arrays import Bools, Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import Shapes, read_shapes
from capfl_geo.layers.cells.vocabulary import word_set
from capfl_geo.layers.files.sources import SeveralLayers
from capfl_geo.names import did_you_mean
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.network import OSM_CREDIT, Network, build_network
from capfl_geo.travel.roads.passages import Passage, Trait
from capfl_geo.travel.roads.profiles import RANKS, Profile
from capfl_geo.travel.roads.spellings import KPH_IN_MPH, speed_kph
from capfl_geo.travel.roads.tags import passage_of
from capfl_geo.travel.sources.segments import join_lines
from capfl_geo.wording import counted, some_of, some_quoted

MOST_TOLERANCE_M = 50

_WAYS = {
    **dict.fromkeys(("yes", "y", "true", "1", "ft", "f", "forward"), (True, False)),
    **dict.fromkeys(("-1", "tf", "t", "reverse", "backward"), (False, True)),
    **dict.fromkeys(("", "no", "n", "false", "0", "b", "both"), (True, True)),
    **dict.fromkeys(("false;true", "true;false"), (True, False)),  # merged ways, of which one is one-way
    "closed": (False, False),
}
"""One-way rules, as OpenStreetMap, Esri (FT, TF) and Geofabrik (F, T, B) write them."""
_LOOKS_LIKE = {"--road-oneway": re.compile("one.?way"), "--road-speed": re.compile("speed|kph|kmh|mph")}
_LIST = re.compile(r"\[(.+)\]|\(\d+:(.+)\)", re.DOTALL)
"""A list as Python and JSON write it, or as GDAL does."""
_OTHER_CLASSES = word_set(
    "service track track_grade2 track_grade3 track_grade4 track_grade5 path footway cycleway bridleway steps "
    "pedestrian corridor elevator escalator platform busway bus_guideway bus_stop raceway escape via_ferrata "
    "construction proposed planned abandoned disused razed no rest_area services emergency_bay crossing"
)
"""OpenStreetMap's classes that a profile may lack because it cannot use them."""
_CLOSED = Passage(0, 0, 0, Trait(0))
_OSM_TAGS = ("highway", "access", "service", "tunnel", "surface", "tracktype", "maxspeed")


def read_lines(name: str, profile: Profile, options: RoadOptions, measure: str) -> Network:
    if options.join_tolerance > MOST_TOLERANCE_M:
        raise InputError(
            f"--join-tolerance may be at most {MOST_TOLERANCE_M} m, or it would join streets that lie apart."
        )
    shapes = _read_layer(options.roads, options)
    table, warnings = shapes.table, list(shapes.warnings)
    parts, row = shapely.get_parts(table.geometry.to_crs(4326).to_numpy(), return_index=True)
    is_line = shapely.get_dimensions(parts) == 1
    if not is_line.any():
        raise InputError(f"{name} is not a road network: it holds no lines. Give a layer of centre-lines.")
    if others := len(np.unique(row[~is_line])):
        warnings.append(f"In {name}, the points and polygons of {counted(others, 'row')} are left out.")

    tags = _tags(table, profile)
    unknown = _classes(tags) - {*RANKS, *profile.speeds, *profile.by_permit, *_OTHER_CLASSES, ""}
    passages = _passages(tags, unknown, profile)
    if options.road_speed:
        warnings += _set_speeds(passages, _column(table, options.road_speed, name), name, profile)
    elif measure == "minutes" and "road" not in profile.own_speeds and (tags["highway"] == "road").all():
        warnings.append(
            f"{name} gives no speeds, so every road takes {passages[0, 0]:g} km/h. Name a column with "
            "--road-speed, or set the figure with --speeds road=KMH."
        )
    if options.road_oneway:
        ways = _ways(_column(table, options.road_oneway, name), name)
        passages[:, :2] *= ways if profile.oneway else ways.any(axis=1, keepdims=True)
    is_closed = ~passages[:, :2].any(axis=1) & np.isin(np.arange(len(table)), row[is_line])
    warnings += _about_classes(tags["highway"], is_closed, unknown, name, profile)
    warnings += _unused_columns(table.columns.difference(tags.columns), name, options, measure)

    kept = is_line & passages[row, :2].any(axis=1)
    vertices, line = shapely.get_coordinates(parts[kept], return_index=True)
    lon_lat, ends, owner = join_lines(vertices, line, options.join_tolerance)
    if not len(ends):
        raise InputError(
            f"{name} holds no roads that --profile {profile.name} may use and that are longer than "
            "--join-tolerance. Check its CRS (--roads-crs)."
        )
    from_osm = any(str(column).casefold() in ("osm_id", "osmid") for column in table.columns)
    credits = (OSM_CREDIT,) if from_osm else ()
    return build_network(lon_lat, ends, row[kept][owner], passages, credits=credits, warnings=tuple(warnings))


def _read_layer(source: Any, options: RoadOptions) -> Shapes:
    try:
        return read_shapes(
            source,
            crs=options.roads_crs,
            default_crs=options.crs,
            encoding=options.encoding,
            crs_option="--roads-crs",
        )
    except SeveralLayers as several:
        if sorted(several.layers) != ["edges", "nodes"]:
            raise
        return _read_layer(f"{source}::edges", options)  # osmnx saves a network as these two layers


def _tags(table: Any, profile: Profile) -> pd.DataFrame:
    """OpenStreetMap's tags, if the layer was made from it. Otherwise each line is of the class "road"."""
    columns = {str(column).casefold(): column for column in table.columns}
    if (classes := columns.get("highway", columns.get("fclass"))) is not None:
        tags = pd.DataFrame({key: _texts(table[columns[key]]) for key in _OSM_TAGS if key in columns})
        tags["highway"] = _texts(table[classes]).str.replace("track_grade1", "service")
        if "tunnel" in tags:
            tags["tunnel"] = tags["tunnel"].replace(["", "f", "false", "0"], "no")
        if not _classes(tags).isdisjoint(profile.speeds):
            return tags
    return pd.DataFrame({"highway": "road"}, index=table.index)


def _classes(tags: pd.DataFrame) -> set[str]:
    return {kind for cell in tags["highway"].unique() for kind in cell.split(";")}


def _passages(tags: pd.DataFrame, unknown: set[str], profile: Profile) -> Floats:
    """A `Passage` for each row, open both ways or closed. A line of several classes is as its worst part."""
    kind, kinds = pd.MultiIndex.from_frame(tags).factorize()
    found = []
    for values in kinds:
        own = dict(zip(tags, values, strict=True))
        classes = ["road" if each in unknown else each for each in own["highway"].split(";")]
        parts = [passage_of(own | {"highway": each}, profile, (True, True)) for each in classes]
        found.append(min(part or _CLOSED for part in parts))
    return np.asarray(np.array(found, dtype=float)[kind])


def _about_classes(
    classes: pd.Series, is_closed: Bools, unknown: set[str], name: str, profile: Profile
) -> list[str]:
    """Warnings that count the lines that are left out, and those whose class had to be assumed."""
    warnings = []
    if is_closed.any():
        counts = [
            f"{kind or 'no class'} ({count:,})" for kind, count in classes[is_closed].value_counts().items()
        ]
        warnings.append(
            f"In {name}, {counted(int(is_closed.sum()), 'line')} of {len(classes):,} cannot be used by "
            f"--profile {profile.name}, by class, access or direction: {some_of(counts)}."
        )
    odd = [cell for cell in classes.unique() if not unknown.isdisjoint(cell.split(";"))]
    if count := int((classes.isin(odd).to_numpy() & ~is_closed).sum()):
        warnings.append(
            f"In {name}, the class of {counted(count, 'line')} is not one of OpenStreetMap's: "
            f"{some_quoted(sorted(unknown))}. Such lines are used as ordinary roads; remove any that are not."
        )
    return warnings


def _column(table: Any, wanted: str, name: str) -> pd.Series:
    names = [str(column) for column in table.columns if column != table.geometry.name]
    matches = [wanted] if wanted in names else [one for one in names if one.casefold() == wanted.casefold()]
    if len(matches) != 1:
        raise InputError(f"{name} has no column {wanted!r}.{did_you_mean(wanted, names, listing='columns')}")
    return _texts(table.rename(columns=str)[matches[0]])


def _texts(column: pd.Series) -> pd.Series:
    """The cells in lower case. A list, which osmnx writes for ways that it has merged, becomes ``a;b``."""
    texts = column.astype(object).where(column.notna(), "").map(str).str.strip().str.casefold()
    lists = {
        text: ";".join(
            dict.fromkeys(part.strip() for part in re.findall(r"[^'\",\s][^'\",]*", found[1] or found[2]))
        )
        for text in texts.unique()
        if (found := _LIST.fullmatch(text))
    }
    return texts.map(lambda text: lists.get(text, text)).astype(str).str.removesuffix(".0")


def _ways(cells: pd.Series, name: str) -> np.ndarray:
    """Rows x 2: whether each line is open forward and backward."""
    kind, values = cells.factorize()
    if unknown := [value for value in values if value not in _WAYS]:
        raise InputError(
            f"In {name}, the column {cells.name!r} holds {some_of([repr(value) for value in unknown])}, "
            f"first in row {_first_row(cells.isin(unknown))}. Write yes or FT (along the line), "
            "-1 or TF (against it), no or nothing (both ways), or closed."
        )
    if set(values) <= {"t", "f"}:
        raise InputError(
            f"In {name}, the column {cells.name!r} holds only T and F, which may mean true and false, or "
            "against and along the line. Write yes and no, or TF and FT."
        )
    meanings = _WAYS | {"n": _WAYS["closed"]} if {"ft", "tf"} & set(values) else _WAYS  # Esri's "neither"
    return np.asarray(np.array([meanings[value] for value in values])[kind])


def _set_speeds(passages: Floats, cells: pd.Series, name: str, profile: Profile) -> list[str]:
    """Put the column's speeds in place of those of the classes, and return any warnings."""
    unit = KPH_IN_MPH if "mph" in str(cells.name).casefold() else 1
    kind, values = cells.factorize()
    speeds = [(speed_kph(value) or np.nan) * (1 if value[-1:].isalpha() else unit) for value in values]
    kph, blank = np.array(speeds)[kind], cells.isin(["", "0"]).to_numpy()
    if (bad := np.isnan(kph) & ~blank).any():
        raise InputError(
            f"In {name}, the column {cells.name!r} holds {cells[bad].iloc[0]!r} in row {_first_row(bad)}. "
            "Write a speed above 0, in km/h or as 30 mph, or leave the cell empty."
        )
    given = ~blank & (passages[:, 0] > 0)
    most = passages[given, 0] if not profile.motor else np.inf if profile.name == "drive" else profile.top_kph
    passages[given, :2] = np.minimum(kph[given], most)[:, None]
    if not blank.any():
        return []
    return [
        f"In {name}, {cells.name!r} is empty or 0 for {counted(int(blank.sum()), 'line')}, first in row "
        f"{_first_row(blank)}. The speed of the road's class is used there."
    ]


def _unused_columns(columns: Any, name: str, options: RoadOptions, measure: str) -> list[str]:
    missed = {
        "--road-oneway": not options.road_oneway,
        "--road-speed": not options.road_speed and measure != "km",
    }
    return [
        f"{name} has a column {column!r} that is not used. To use it, give {option} {column}."
        for option, pattern in _LOOKS_LIKE.items()
        for column in map(str, columns)
        if missed[option] and pattern.search(column.casefold())
    ]


def _first_row(chosen: Any) -> int:
    return int(np.argmax(chosen)) + 1
