"""A result to its folder, with a scenario file there that repeats the run."""

import secrets
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from capfl_geo.errors import InputError, message_for_prompt
from capfl_geo.export import ResultTables, require_free, write_folder
from capfl_geo.export.alternative_files import ALTERNATIVE_FILES
from capfl_geo.export.cells import one_type_each
from capfl_geo.export.column_types import Guess, types_of
from capfl_geo.export.hashes import content_sha256
from capfl_geo.export.result_tables import COLUMN_TYPES
from capfl_geo.export.summary import Summary
from capfl_geo.layers import split_layer
from capfl_geo.progress import OnProgress, Progress, logged, silent
from capfl_geo.results.columns import CLIENT_COLUMNS, SITE_COLUMNS
from capfl_geo.results.pages import Pages
from capfl_geo.results.result_folder import result_files, write_tables
from capfl_geo.results.terrain import with_catchments
from capfl_geo.scenario.scenario import SOURCES, Scenario
from capfl_geo.scenario.scenario_file import as_seen_from
from capfl_geo.spelling import option_name
from capfl_geo.study.fingerprints import fingerprint
from capfl_geo.study.inputs import input_files

OF_SETTINGS = "settings_sha256"
_WITHOUT_TYPES = (".csv", ".tsv", ".txt", ".kml", ".kmz")
"""In these files everything is text, numbers included."""
_WITH_DATES = (None, ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
"""Tables in memory and these files deliver dates as dates. From the others, dates arrive as text."""


def require_room(
    scenario: Scenario, folder: Path, pages: Pages | None = None, other_inputs: Collection[Path] = ()
) -> None:
    """Refuse, before any work, a folder that cannot take the result.

    `other_inputs` are files that the scenario does not name but that must not be replaced, such as its own.
    """
    names = [
        *result_files(scenario.formats, has_groups=scenario.group_by is not None),
        *(ALTERNATIVE_FILES.values() if scenario.alternatives else ()),
        *(pages.plan_files(scenario.formats) if pages else ()),
    ]
    require_free(folder, names, [*input_files(scenario), *other_inputs], kind="plan")


def save_tables(
    tables: ResultTables, folder: Path, pages: Pages | None = None, progress: OnProgress = silent
) -> list[str]:
    """Write the folder in the formats of the tables' settings, whole or not at all.

    Returns the summary's warnings, which now include what those formats cannot hold.
    """
    scenario, warnings = Scenario().with_options(tables.settings), list(tables.summary["warnings"])

    def fill(new: Path) -> Summary:
        settings, inputs = scenario.settings(), dict(tables.summary["inputs"])
        for role, source in scenario.sources().items():
            if isinstance(source, str):
                settings[role] = as_seen_from(folder, source)
            else:
                settings[role] = _write_source(source, role, new)
                file = fingerprint(str(new / settings[role]))
                inputs[role] = inputs[role] | {"name": file["name"], "sha256": file["sha256"]}
        if scenario.background:
            settings["background"] = [
                as_seen_from(folder, source)
                if isinstance(source, str)
                else _write_source(source, f"background-{number}", new)
                for number, source in enumerate(scenario.background, 1)
            ]
        additions = {
            "inputs": inputs,
            "warnings": warnings,
            COLUMN_TYPES: _column_types(tables, scenario),
            OF_SETTINGS: settings_sha256(settings),
        }
        saved = replace(tables, settings=settings, summary=cast(Summary, tables.summary | additions))
        warnings.extend(
            logged(
                each for each in write_tables(saved, new, scenario.formats, progress) if each not in warnings
            )
        )
        if pages:
            progress(Progress("Drawing the map and the report"))
            pages.write_plan(saved, new, formats=scenario.formats)
        return saved.summary

    progress(Progress("Writing the result"))
    if "none" not in scenario.formats:
        tables = with_catchments(tables)
    write_folder(folder, fill, inputs=input_files(scenario))
    return warnings


def save_or_rescue(
    tables: ResultTables, folder: Path, pages: Pages | None = None, progress: OnProgress = silent
) -> list[str]:
    """Like `save_tables`. If that fails, the plan is saved in a spare folder, which the error names."""
    try:
        return save_tables(tables, folder, pages, progress)
    except InputError as error:
        place = folder.resolve()
        for parent in (place.parent, Path(tempfile.gettempdir())):
            spare = parent / f"{place.name}-rescued-{secrets.token_hex(2)}"
            try:
                save_tables(tables, spare, pages, progress)
            except InputError:
                continue
            raise InputError(f"{message_for_prompt(error)} The new plan is kept in '{spare}'.") from None
        raise


def settings_sha256(settings: Mapping[str, Any]) -> str:
    """A hash of all settings but the inputs' paths, which the planner must correct when files move."""
    paths = {*map(option_name, SOURCES), "background"}
    return content_sha256({name: name in paths or value for name, value in settings.items()})


def _column_types(tables: ResultTables, scenario: Scenario) -> dict[str, dict[str, str]]:
    """The dates and numbers among the planner's columns. An id stays text, however it looks."""
    types = {}
    for role, layer, ours in (
        ("sites", tables.sites, SITE_COLUMNS),
        ("clients", tables.clients, CLIENT_COLUMNS),
    ):
        source, ids = getattr(scenario, role), layer[ours[0].name]
        source = scenario.clients if source is None else source
        suffix = split_layer(source)[0].suffix.casefold() if isinstance(source, str) else None
        guess: Guess = "all" if suffix in _WITHOUT_TYPES else "nothing" if suffix in _WITH_DATES else "dates"
        theirs = layer.drop(columns=[layer.geometry.name, *(each.name for each in ours)], errors="ignore")
        types[role] = types_of(
            theirs[[name for name in theirs if theirs[name].tolist() != ids.tolist()]], guess
        )
    return types


def _write_source(source: Any, role: str, folder: Path) -> str:
    """Keep a table or a graph that was passed in memory, and return its name in the folder."""
    (folder / "data").mkdir(exist_ok=True)
    if isinstance(source, pd.DataFrame):
        one_type_each(source.rename(columns=str)).to_parquet(folder / (name := f"data/{role}.parquet"))
    else:
        import osmnx

        osmnx.save_graphml(source, folder / (name := f"data/{role}.graphml"))
    return name
