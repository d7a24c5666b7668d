"""Which coordinate reference system a source is in, and whether its coordinates agree."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.geometry.coordinates import Drawn, PlaceOptions
from capfl_geo.layers.geometry.globe import WGS84, is_on_globe, middle
from capfl_geo.wording import quoted

UNKNOWN_CRS = "not known"


def place_options(prefix: str, *, crs: Any = None, default_crs: Any = None, **others: Any) -> PlaceOptions:
    """The options, with each CRS checked before any file is read."""
    checked = _checked(crs, f"{prefix}crs"), _checked(default_crs, "--crs")
    return PlaceOptions(prefix, crs=checked[0], default_crs=checked[1], **others)


def crs_name(crs: CRS) -> str:
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def settle_crs(drawn: Drawn, xy: Floats, options: PlaceOptions, findings: Findings) -> CRS | None:
    """The CRS that an option forces, else the file's own, else --crs. With none, a problem is recorded."""
    option = f"{options.prefix}crs"
    findings.facts["CRS"] = UNKNOWN_CRS
    rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
    xy = xy[rows[:: len(rows) // 5000 + 1]]
    mostly_large = np.count_nonzero((np.abs(xy) > 360).any(axis=1)) > len(xy) / 2
    crs: CRS | None
    reason = None
    if options.crs is not None:
        crs = options.crs
    elif drawn.crs is not None and not _is_placeholder(drawn.crs):
        if (crs := _usable(drawn.crs)) is None:
            findings.problems.append(f"Its CRS, {quoted(drawn.crs)}, is not known. Give it with {option}.")
            return None
        reason = "the file states it"
    elif drawn.degrees_by_default:
        crs = options.default_crs if mostly_large and options.default_crs else WGS84
        reason = "the coordinates are given as longitude and latitude" if crs is WGS84 else None
    elif (crs := options.default_crs) is None:
        may_be_degrees = bool(is_on_globe(xy).all())
        guess = "EPSG:4326 if they are longitude and latitude" if may_be_degrees else "EPSG:27700, say"
        either = " or ".join(dict.fromkeys([option, "--crs"]))
        findings.ask(
            f"It does not say which CRS its coordinates{_such_as(xy)} are in.",
            [{option: "EPSG:4326"}] if may_be_degrees else [],
            advice=f"Give {either}: {guess}.",
        )
        return None

    if crs.is_geographic and mostly_large:
        findings.problems.append(
            f"Its coordinates{_such_as(xy)} are taken as degrees of {crs_name(crs)}, but look like metres or "
            f"feet. Give their true CRS with {option}."
        )
        return None
    if crs.is_projected and len(xy) and is_on_globe(xy).all() and np.ptp(xy, axis=0).max() < 10:
        findings.warnings.append(
            f"Its coordinates{_such_as(xy)} are taken as {crs_name(crs)}, but look like degrees. "
            f"If they are, give {option} EPSG:4326."
        )
    findings.facts["CRS"] = crs_name(crs)
    if reason:
        findings.choose("CRS", findings.facts["CRS"], reason)
    return crs


def warn_of_crs(lon_lat: Floats, crs: CRS, options: PlaceOptions, findings: Findings) -> None:
    """Warn if the CRS is unlikely for these places, or cannot put them on the Earth exactly."""
    if not len(lon_lat):
        return
    if _are_outside_area(lon_lat, crs):
        findings.warnings.append(
            f"Its places lie far outside the area that {crs_name(crs)} is meant for. "
            f"If that is not their CRS, give {options.prefix}crs."
        )
    elif _has_no_datum_shift(crs, middle(lon_lat)):
        findings.warnings.append(
            f"No shift is known from the datum of its CRS ({crs_name(crs)}) to WGS 84, so its places may be "
            f"a few hundred metres off. Give a CRS that has one, by its EPSG code, with {options.prefix}crs."
        )


def _has_no_datum_shift(crs: CRS, lon_lat: Floats) -> bool:
    """Whether PROJ knows no shift from this datum to WGS 84. It calls such a conversion ballpark.

    A CRS on the ellipsoid of WGS 84 needs no shift.
    """
    shape = crs.ellipsoid
    if shape is None or abs(shape.semi_major_metre - 6_378_137) < 0.5 or not shape.inverse_flattening:
        return False
    transformer = Transformer.from_crs(WGS84, crs, always_xy=True)
    transformer.transform(*lon_lat)
    with suppress(ProjError):  # it is raised where there was only one operation to choose from
        transformer = transformer.get_last_used_operation()
    return "ballpark" in transformer.description.casefold()


def _are_outside_area(lon_lat: Floats, crs: CRS) -> bool:
    """Grids are used somewhat beyond their stated area, but places far outside it betray the wrong CRS."""
    if (area := crs.area_of_use) is None:
        return False
    margin = 10
    width = area.east - area.west + (360 if area.east < area.west else 0)
    inside = (lon_lat[:, 0] - area.west + margin) % 360 <= width + 2 * margin
    inside &= (area.south - margin <= lon_lat[:, 1]) & (lon_lat[:, 1] <= area.north + margin)
    return not inside.any()


def _checked(given: Any, option: str) -> CRS | None:
    if given is None:
        return None
    if (crs := _usable(given)) is None:
        raise InputError(
            f"{option} {quoted(given)} is not a CRS of the Earth. Give a code such as EPSG:27700."
        )
    return crs


def _usable(given: Any) -> CRS | None:
    if isinstance(given, str):
        if re.search(r"(?i)grids\s*=|init\s*=\s*(?!epsg:)|PARAMETERFILE", given):
            return None  # PROJ would open the file that it names
        given = re.sub(r"(?i)^\s*(\+init=)?epsg[ :_-]*(?=\d+\s*$)", "EPSG:", given).strip()
    try:
        crs = CRS.from_user_input(given).to_2d()
        Transformer.from_crs(crs, WGS84)
    except (ProjError, ValueError, TypeError, AttributeError):
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def _is_placeholder(stated: Any) -> bool:
    """Whether it is what a GeoPackage holds for a layer that was saved without a CRS."""
    return re.match(r'\w+\["Undefined ', str(stated)) is not None


def _such_as(xy: Floats) -> str:
    return f", such as ({xy[0, 0]:.8g}, {xy[0, 1]:.8g})," if len(xy) else ""
