"""Result tables to a folder, and back."""

import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import tomli_w

from capfl_geo.errors import InputError
from capfl_geo.export.alternative_files import write_alternatives
from capfl_geo.export.csv_files import unguarded, write_csv
from capfl_geo.export.folder import read_summary, write_folder
from capfl_geo.export.geojson import read_geojson, write_geojson
from capfl_geo.export.gis_files import (
    FIELD_NAMES,
    GEOPACKAGE,
    SHAPEFILE_PARTS,
    write_geopackage,
    write_shapefiles,
)
from capfl_geo.export.tables import CLIENT_COLUMNS, SITE_COLUMNS, ResultTables

Content = TypeVar("Content")

SCENARIO = "scenario.toml"
WORKBOOK = "plan.xlsx"
ROUTES = "routes.geojson"
ROADS = "data/roads.geojson"

_SUMMARY_KEYS = (
    "method",
    "status",
    "stopped",
    "cost",
    "lower_bound",
    "gap",
    "open_sites",
    "travel_unit",
    "guarantee",
    "inputs",
)


def result_files(formats: Collection[str]) -> list[str]:
    """The files that `write_tables` may write."""
    names = [SCENARIO, "sites.geojson", "clients.geojson", "assignments.csv"]
    return [*names, *(() if "none" in formats else (ROUTES, ROADS)), *_extra_files(formats)]


def write_tables(tables: ResultTables, folder: Path, formats: Collection[str] = ()) -> None:
    """Everything but the summary and the pages. Call it on the folder that `write_folder` hands out."""
    (folder / SCENARIO).write_text(tomli_w.dumps(tables.settings), encoding="utf-8")
    write_geojson(tables.sites, folder / "sites.geojson")
    write_geojson(tables.clients, folder / "clients.geojson")
    write_csv([tables.assignments], folder / "assignments.csv")
    write_alternatives(tables.summary, folder)
    for name, lines in ((ROUTES, tables.routes), (ROADS, tables.roads)):
        if lines is not None:
            (folder / name).parent.mkdir(exist_ok=True)
            write_geojson(lines, folder / name)
    _write_extras(tables, folder, formats)


def add_formats(folder: Path, formats: Collection[str]) -> list[str]:
    """Add those of gpkg, shp and xlsx that `formats` names to a saved result; return the new files' names."""
    if not (names := _extra_files(formats)):
        return []
    tables = read_tables(folder)

    def fill(new: Path) -> dict[str, Any]:
        _write_extras(tables, new, formats)
        return tables.summary

    return [name for name in write_folder(folder, fill, keep=tables.summary["files"]) if name in names]


def read_tables(folder: Path, *, lines: bool = True) -> ResultTables:
    """A saved result; without `lines`, less its routes and roads. Its inputs are not needed."""
    summary = read_summary(folder)
    if not all(key in summary for key in _SUMMARY_KEYS):
        raise InputError(f"{folder} does not hold one plan. In a sweep, name the folder of one of its runs.")

    def read(name: str, reader: Callable[..., Content], *arguments: Any) -> Content:
        try:
            return reader(folder / name, *arguments)
        except OSError as error:
            raise InputError(f"{folder / name} cannot be read: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError) as error:
            why = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{folder / name} is not as capfl wrote it: {why}.") from None

    listed = summary["files"] if lines else ()
    return ResultTables(
        summary=summary,
        settings=read(SCENARIO, lambda path: tomllib.loads(path.read_text(encoding="utf-8-sig"))),
        sites=read("sites.geojson", read_geojson, SITE_COLUMNS),
        clients=read("clients.geojson", read_geojson, CLIENT_COLUMNS),
        assignments=read("assignments.csv", _read_assignments),
        routes=read(ROUTES, read_geojson, {"site_id": "text", "demand": "float"})
        if ROUTES in listed
        else None,
        roads=read(ROADS, read_geojson, {"rank": "int"}) if ROADS in listed else None,
    )


def _extra_files(formats: Collection[str]) -> list[str]:
    files = {"gpkg": [GEOPACKAGE], "shp": [*SHAPEFILE_PARTS, FIELD_NAMES], "xlsx": [WORKBOOK]}
    return [name for kind in formats for name in files.get(kind, ())]


def _write_extras(tables: ResultTables, folder: Path, formats: Collection[str]) -> None:
    if "gpkg" in formats:
        write_geopackage(tables, folder)
    if "shp" in formats:
        write_shapefiles(tables, folder)
    if "xlsx" in formats:
        from capfl_geo.export.workbook import write_workbook  # openpyxl is slow to load

        write_workbook(tables, folder / WORKBOOK)


def _read_assignments(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    ids = {name: table[name].map(unguarded) for name in ("client_id", "site_id")}
    return table.assign(**ids).astype(dict.fromkeys(("demand", "travel", "cost"), float))
