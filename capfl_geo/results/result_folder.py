"""Result tables to a folder, and back."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import tomli_w

from capfl_geo.errors import InputError
from capfl_geo.export.alternative_files import write_alternatives
from capfl_geo.export.folder import SUMMARY, read_summary, require_free, reserved, write_folder
from capfl_geo.export.formats.antimeridian import cut_at_antimeridian
from capfl_geo.export.formats.csv_files import unguarded, write_csv
from capfl_geo.export.formats.geojson import read_geojson, write_geojson
from capfl_geo.export.formats.gis_files import (
    FIELD_NAMES,
    GEOPACKAGE,
    SHAPEFILE_PARTS,
    write_geopackage,
    write_shapefiles,
)
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.summary import Summary
from capfl_geo.geography import features
from capfl_geo.progress import OnProgress, Progress, logged, silent
from capfl_geo.results.columns import (
    ASSIGNMENT_COLUMNS,
    CLIENT_COLUMNS,
    SITE_COLUMNS,
    Column,
    out_of_the_way,
    written_by,
)
from capfl_geo.results.standards import GROUPS, groups_in
from capfl_geo.results.terrain import Terrain, with_catchments
from capfl_geo.wording import some_of

Content = TypeVar("Content")

SCENARIO = "scenario.toml"
WORKBOOK = "plan.xlsx"
BACKGROUND = "data/background.geojson"
MAP_LAYERS = {
    "routes": ("routes.geojson", {"site_id": "text", "demand": "float"}),
    "catchments": ("catchments.geojson", {"site_id": "text"}),
    "roads": ("data/roads.geojson", {"rank": "int"}),
    "client_areas": ("data/client_areas.geojson", {"client_id": "text"}),
    "geography": ("data/geography.geojson", features.COLUMNS),
    "background": (BACKGROUND, {"layer": "int"}),
}
"""The tables that only some results have, each with its file and the types of its columns."""


def result_files(formats: Collection[str], *, has_groups: bool = False) -> list[str]:
    """The files that `write_tables` may write."""
    names = [SCENARIO, "sites.geojson", "clients.geojson", "assignments.csv", *[GROUPS] * has_groups]
    drawn = [] if "none" in formats else [name for name, _ in MAP_LAYERS.values()]
    return [*names, *drawn, *_extra_files(formats)]


def write_tables(
    tables: ResultTables, folder: Path, formats: Collection[str] = (), progress: OnProgress = silent
) -> list[str]:
    """Write all but the summary and the pages, into the folder that `write_folder` hands out.

    Returns warnings about what the further formats cannot hold.
    """
    (folder / SCENARIO).write_text(tomli_w.dumps(tables.settings), encoding="utf-8")
    write_geojson(tables.sites, folder / "sites.geojson")
    write_geojson(tables.clients, folder / "clients.geojson")
    write_csv([tables.assignments], folder / "assignments.csv")
    write_alternatives(tables.summary, folder)
    write_groups(tables, folder)
    write_map_layers(tables, folder, MAP_LAYERS)
    return _write_extras(tables, folder, formats, progress)


def write_groups(tables: ResultTables, folder: Path) -> None:
    if (groups := groups_in(tables)) is not None:
        write_csv([groups], folder / GROUPS)


def write_map_layers(tables: ResultTables, folder: Path, fields: Iterable[str]) -> None:
    for field in fields:
        if (layer := getattr(tables, field)) is not None:
            (path := folder / MAP_LAYERS[field][0]).parent.mkdir(exist_ok=True)
            write_geojson(cut_at_antimeridian(layer) if field in ("routes", "roads") else layer, path)


def add_formats(folder: Path, formats: Collection[str], progress: OnProgress = silent) -> list[str]:
    """Add those of gpkg, shp and xlsx that `formats` names to a saved result; return the new files' names."""
    if not (names := _extra_files(formats)):
        return []

    def fill(new: Path) -> Summary:
        logged(_write_extras(tables, new, formats, progress))
        return tables.summary

    plan_summary(folder)  # this refuses any other folder before a lock is put in it
    with reserved(folder):
        tables = with_catchments(read_tables(folder))
        require_free(folder, names)
        return [name for name in write_folder(folder, fill, keep=tables.summary["files"]) if name in names]


def plan_summary(folder: Path) -> Summary:
    """The summary of a folder that holds one plan."""
    summary = read_summary(folder)
    if "method" not in summary:
        raise InputError(f"{folder} does not hold one plan. In a sweep, name the folder of one of its runs.")
    if missing := sorted(Summary.__required_keys__ - summary.keys()):
        raise InputError(f"{folder / SUMMARY} is not as capfl wrote it: it lacks {some_of(missing)}.")
    if not re.match(r"\d+\.\d+(\.|$)", str(summary["version"])):
        raise InputError(f"{folder / SUMMARY} is not as capfl wrote it: its version is not a release.")
    return cast(Summary, summary)


def read_tables(folder: Path, *, lines: bool = True) -> ResultTables:
    """Read a saved result, with the layers of its maps only if `lines` is set. Its inputs are not needed."""
    summary = plan_summary(folder)

    def read(name: str, reader: Callable[..., Content], *arguments: Any) -> Content:
        try:
            return reader(folder / name, *arguments)
        except OSError as error:
            raise InputError(f"{folder / name} cannot be read: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError) as error:
            why = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{folder / name} is not as capfl wrote it: {why}.") from None

    def table(name: str, reader: Callable[..., pd.DataFrame], columns: Sequence[Column]) -> pd.DataFrame:
        written = written_by(summary, columns)
        found = read(name, reader, {column.name: column.type for column in written})
        return _with_empty(found, [each for each in columns if each not in written and not each.is_optional])

    listed = summary["files"] if lines else ()
    return ResultTables(
        summary=summary,
        settings=read(SCENARIO, lambda path: tomllib.loads(path.read_text(encoding="utf-8-sig"))),
        sites=table("sites.geojson", read_geojson, SITE_COLUMNS),
        clients=table("clients.geojson", read_geojson, CLIENT_COLUMNS),
        assignments=table("assignments.csv", _read_csv, ASSIGNMENT_COLUMNS),
        **{
            field: read(name, read_geojson, types)
            for field, (name, types) in MAP_LAYERS.items()
            if name in listed
        },
    )


def _extra_files(formats: Collection[str]) -> list[str]:
    files = {"gpkg": [GEOPACKAGE], "shp": [*SHAPEFILE_PARTS, FIELD_NAMES], "xlsx": [WORKBOOK]}
    return [name for kind in formats for name in files.get(kind, ())]


def _write_extras(
    tables: ResultTables, folder: Path, formats: Collection[str], progress: OnProgress
) -> list[str]:
    warnings = []
    if "gpkg" in formats:
        progress(Progress("Writing the GeoPackage"))
        warnings += write_geopackage(tables, folder, Terrain(tables).colours)
    if "shp" in formats:
        progress(Progress("Writing the shapefiles"))
        short_names = {
            each.name: each.short_name for each in (*SITE_COLUMNS, *CLIENT_COLUMNS) if each.short_name
        }
        warnings += write_shapefiles(tables, folder, short_names)
    if "xlsx" in formats:
        from capfl_geo.export.formats.workbook import write_workbook  # XlsxWriter is slow to load

        warnings += write_workbook(tables, folder / WORKBOOK, progress, groups_in(tables))
    return warnings


def _read_csv(path: Path, types: dict[str, str]) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    texts = {name: table[name].map(unguarded) for name, kind in types.items() if kind == "text"}
    return table.assign(**texts).astype({name: kind for name, kind in types.items() if kind != "text"})


def _with_empty(table: pd.DataFrame, newer: Sequence[Column]) -> pd.DataFrame:
    """A table of an earlier release, with the columns that have been added since."""
    for column in newer:
        for theirs in [name for name in table if name.casefold() == column.name]:
            table = table.rename(
                columns={theirs: out_of_the_way(theirs, {name.casefold() for name in table})}
            )
        table[column.name] = None if column.type == "text" else np.nan
    return table
