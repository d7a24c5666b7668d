"""One checked point for each row of a source."""

import re
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from capfl_geo.arrays import Bools, Floats
from capfl_geo.layers.geometry import globe
from capfl_geo.layers.geometry.coordinates import Drawn, PlaceOptions, find_geometry
from capfl_geo.layers.geometry.crs import crs_name, settle_crs, warn_of_crs
from capfl_geo.layers.table import Geometries, Table
from capfl_geo.names import did_you_mean
from capfl_geo.wording import counted, some_quoted

_STAND_IN = re.compile(r"99\.9{3,}|9{3,}(\.9+)?")
_STRAY_KM = 500
"""About the distance from longitude 0, latitude 0 to the nearest land."""
_STRAY_ORIGIN_KM = 50
"""The origin of a national grid lies nearer to its country."""


@dataclass(frozen=True, eq=False)
class Places:
    crs: CRS
    xy: Floats
    """The coordinates in `crs`; NaN for a row without a place."""
    lon_lat: Floats
    columns: dict[str, str]
    """The columns that held the places, if any."""
    outlines: Geometries | None
    """Each row's area in WGS 84, or None. None in all if no row is an area."""


def read_places(table: Table, options: PlaceOptions, *, needed: bool) -> Places | None:
    """The place of each row; None if the table has no places, or if they have problems.

    Places that are not `needed` serve only the map: their problems become warnings, and the map is left out.
    """
    findings = table.findings
    earlier = len(findings.problems)
    drawn = find_geometry(table, options)
    places = None if drawn is None else _checked(drawn, table, options, needed)
    if needed and drawn is None and len(findings.problems) == earlier:
        findings.problems.append(_no_places(table, options))
    if len(findings.problems) == earlier:
        return places
    if not needed and not (options.x or options.y or options.wkt or options.crs):
        findings.warnings += [
            f"Its places are left off the map. {text}" for text in findings.problems[earlier:]
        ]
        del findings.problems[earlier:]
    return None


def _no_places(table: Table, options: PlaceOptions) -> str:
    if table.geometry is not None:
        return f"Every {table.row_noun} is without geometry. Export the layer again, or give --matrix."
    hint = did_you_mean("longitude", table.columns) or did_you_mean("latitude", table.columns)
    problem = (
        f"It has no coordinates: the columns are {some_quoted(table.columns, 15)}.{hint} Name two of them "
        "lon and lat in a header row"
    )
    if options.prefix == "--supply-":  # it is never joined, and cannot go with a matrix
        return f"{problem}, or give --supply-x and --supply-y."
    return (
        f"{problem}, give {options.prefix}x and {options.prefix}y, or join another layer "
        f"with {options.prefix}places. Addresses must be geocoded first; with --matrix, no coordinates are "
        "needed."
    )


def _checked(drawn: Drawn, table: Table, options: PlaceOptions, needed: bool) -> Places | None:
    findings = table.findings
    xy = drawn.xy if drawn.xy is not None else _as_points(drawn.shapes, table)
    if (missing := np.isnan(xy[:, 0]) | np.isnan(xy[:, 1])).any():
        problem = f"There is no place for {table.rows(missing)}."
        if needed:
            findings.problems.append(f"{problem} Add the coordinates, or remove the {table.row_noun}.")
        elif missing.all():
            return None
        else:
            findings.warnings.append(f"{problem} The map leaves that out.")
    if (crs := settle_crs(drawn, xy, options, findings)) is None:
        return None

    lon_lat = globe.to_lon_lat(xy, crs)
    # From columns, an infinite coordinate stands for a cell that has been reported already.
    if (impossible := np.isinf(lon_lat[:, 0]) & (np.isfinite(xy).all(axis=1) | (not drawn.columns))).any():
        findings.problems.append(_impossible(xy, lon_lat, impossible, crs, table, options))
    _check_zeros(xy, lon_lat, crs, table)
    _check_strays(xy, lon_lat, crs, table)
    warn_of_crs(globe.sample(lon_lat), crs, options, findings)
    return Places(crs, xy, np.ascontiguousarray(lon_lat), drawn.columns, _outlines(drawn, crs))


def _outlines(drawn: Drawn, crs: CRS) -> Geometries | None:
    if drawn.xy is not None or not (is_area := shapely.get_dimensions(drawn.shapes) == 2).any():
        return None
    with np.errstate(all="ignore"):
        areas = np.where(is_area, drawn.shapes, np.array(None))
        areas = shapely.transform(areas, lambda xy: globe.to_lon_lat(xy, crs))
        return np.where(np.isfinite(shapely.area(areas)) & ~shapely.is_empty(areas), areas, np.array(None))


def _as_points(shapes: Geometries, table: Table) -> Floats:
    """Each line, area or group of points becomes a point that lies on it."""
    points = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    wide = shapely.get_type_id(points) > shapely.GeometryType.POINT
    with np.errstate(all="ignore"):
        if reduced := int((shapely.get_num_coordinates(points[wide]) > 1).sum()):
            table.findings.warnings.append(
                f"Lines, areas and groups of points ({counted(reduced, table.row_noun)}) were each replaced "
                "by one point on them."
            )
        points[wide] = _representative_points(points[wide])
        return globe.pairs(shapely.get_x(points), shapely.get_y(points))


def _representative_points(shapes: Geometries) -> Geometries:
    finite = np.ones(len(shapes), dtype=bool)
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    finite[owners[~(np.abs(corners) < 1e15).all(axis=1)]] = False
    shapes = np.where(finite, shapes, np.array(None))
    # In degrees, a shape from 179 to -179 is a small one across the antimeridian.
    west, south, east, north = shapely.bounds(shapes).T
    across = (west >= -180) & (west < -150) & (east > 150) & (east <= 180) & (south >= -90) & (north <= 90)
    shapes[across] = shapely.transform(shapes[across], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))

    points = shapely.point_on_surface(shapes)
    lines = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    points[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    points[across] = shapely.transform(points[across], lambda xy: np.where(xy > 180, xy - 360, xy))
    return np.asarray(points)


def _impossible(
    xy: Floats, lon_lat: Floats, which: Bools, crs: CRS, table: Table, options: PlaceOptions
) -> str:
    x, y = xy[which][0]
    problem = f"The coordinates of {table.rows(which)}, such as ({x:.8g}, {y:.8g}), are not on Earth"
    if crs.is_geographic and any(_STAND_IN.fullmatch(f"{abs(value):.8g}") for value in (x, y)):
        return (
            f"{problem}: such a figure stands for a place that is not known. Correct the coordinates, or "
            f"remove the {table.row_noun}."
        )
    if crs.is_geographic and _fits_if_swapped(xy, lon_lat, which):
        return f"{problem}: no latitude is beyond 90. Longitude and latitude seem to be swapped."
    if crs.is_geographic and np.count_nonzero(which) < len(xy) / 2:
        return f"{problem}, unlike the rest. Look for a lost decimal mark, or remove the {table.row_noun}."
    return f"{problem} in {crs_name(crs)}. Look for a lost decimal mark, or give {options.prefix}crs."


def _fits_if_swapped(xy: Floats, lon_lat: Floats, which: Bools) -> bool:
    """Whether swapping puts these rows among the others, or whether the others may be swapped as well."""
    swapped, others = xy[which, ::-1], globe.sample(lon_lat)
    if not (np.abs(swapped) <= (180, 90)).all():
        return False
    if not len(others):
        return True
    near = [globe.km_to_nearest(swapped[:100], rest).min() for rest in (others, others[:, ::-1])]
    return bool(min(near) < 4 * _STRAY_KM)


def _check_zeros(xy: Floats, lon_lat: Floats, crs: CRS, table: Table) -> None:
    """Geocoders write (0, 0) for an address that they did not find."""
    zero = (xy == 0).all(axis=1) & globe.is_on_globe(lon_lat)
    if not zero.any():
        return
    others = globe.sample(lon_lat[~zero])
    if len(others):
        astray = globe.km_to_nearest(lon_lat[zero][:1], others)[0] > (
            _STRAY_KM if crs.is_geographic else _STRAY_ORIGIN_KM
        )
    else:
        astray = len(xy) > 1
    text = (
        f"The place of {table.rows(zero)} is (0, 0), which usually stands for an address that was not found."
    )
    if astray:
        table.findings.problems.append(f"{text} Correct the coordinates, or remove the {table.row_noun}.")
    else:
        table.findings.warnings.append(text)


def _check_strays(xy: Floats, lon_lat: Floats, crs: CRS, table: Table) -> None:
    """Warn of a few rows that lie far from the rest. Refuse them if swapping their axes would fit."""
    some = globe.sample(lon_lat, 1000)
    if len(some) < 3:
        return
    centre = globe.middle(some)
    typical_km = np.median(globe.km_to_nearest(some, centre[None]))
    reach_km = max(_STRAY_KM, 20 * typical_km)
    # Most rows are cleared by their coordinates alone: a degree is at most 112 km.
    offset = np.abs(lon_lat - centre)
    if not (far := offset[:, 0] + offset[:, 1] > reach_km / 112).any():
        return
    far &= globe.is_on_globe(lon_lat) & (xy != 0).any(axis=1)
    far[far] = globe.km_to_nearest(lon_lat[far], centre[None]) > reach_km
    if not far.any():
        return
    swapped = globe.to_lon_lat(xy[far, ::-1], crs)
    fits = globe.is_on_globe(swapped)
    fits[fits] = globe.km_to_nearest(swapped[fits], centre[None]) < reach_km / 5
    text = f"far from the rest, which are {globe.near(some)}."
    if fits.any():
        far[far] = fits
        table.findings.problems.append(
            f"The place of {table.rows(far)} is {text} Its two coordinates seem to be swapped."
        )
    elif np.count_nonzero(far) <= max(1, len(xy) / 100):
        table.findings.warnings.append(f"The place of {table.rows(far)} is {text} Check the coordinates.")
