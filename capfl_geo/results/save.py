"""A result to its folder, with a scenario file there that repeats the run."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_geo.export import ResultTables, require_free, write_folder
from capfl_geo.export.alternative_files import ALTERNATIVE_FILES
from capfl_geo.export.cells import one_type_each
from capfl_geo.export.summary import Summary
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.results.pages import Pages
from capfl_geo.results.result_folder import result_files, write_tables
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.scenario.scenario_file import as_seen_from
from capfl_geo.study.fingerprints import fingerprint
from capfl_geo.study.inputs import input_files


def require_room(
    scenario: Scenario, folder: Path, pages: Pages | None = None, other_inputs: Collection[Path] = ()
) -> None:
    """Refuse, before any work, a folder that cannot take the result.

    `other_inputs` are files that the scenario does not name but that must not be replaced, such as its own.
    """
    names = [
        *result_files(scenario.formats),
        *(ALTERNATIVE_FILES.values() if scenario.alternatives else ()),
        *(pages.plan_files(scenario.formats) if pages else ()),
    ]
    require_free(folder, names, [*input_files(scenario), *other_inputs])


def save_tables(
    tables: ResultTables, folder: Path, pages: Pages | None = None, progress: OnProgress = silent
) -> None:
    """Write the folder in the formats of the tables' settings, whole or not at all."""
    scenario = Scenario().with_options(tables.settings)

    def fill(new: Path) -> Summary:
        settings, inputs = scenario.settings(), dict(tables.summary["inputs"])
        for role, source in scenario.sources().items():
            if isinstance(source, str):
                settings[role] = as_seen_from(folder, source)
            else:
                settings[role] = _write_source(source, role, new)
                file = fingerprint(str(new / settings[role]))
                inputs[role] = inputs[role] | {"name": file["name"], "sha256": file["sha256"]}
        saved = replace(tables, settings=settings, summary=tables.summary | {"inputs": inputs})
        write_tables(saved, new, scenario.formats)
        if pages:
            progress(Progress("Drawing the map and the report"))
            pages.write_plan(saved, new, formats=scenario.formats)
        return saved.summary

    progress(Progress("Writing the result"))
    write_folder(folder, fill, inputs=input_files(scenario))


def _write_source(source: Any, role: str, folder: Path) -> str:
    """Keep a table or a graph that was passed in memory, and return its name in the folder."""
    (folder / "data").mkdir(exist_ok=True)
    if isinstance(source, pd.DataFrame):
        one_type_each(source.rename(columns=str)).to_parquet(folder / (name := f"data/{role}.parquet"))
    else:
        import osmnx

        osmnx.save_graphml(source, folder / (name := f"data/{role}.graphml"))
    return name
