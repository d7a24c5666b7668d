"""A result to its folder, with a scenario file there that repeats the run."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_geo.export import ResultTables, require_free, result_files, write_folder, write_tables
from capfl_geo.export.alternative_files import ALTERNATIVE_FILES
from capfl_geo.export.cells import one_type_each
from capfl_geo.study.inputs import fingerprint, input_files
from capfl_geo.study.scenario import Scenario
from capfl_geo.study.scenario_file import as_seen_from


def require_room(
    scenario: Scenario, folder: Path, pages: Iterable[str] = (), spare: Collection[Path] = ()
) -> None:
    """Refuse, before any work, a folder that cannot take the result. `spare` are further inputs."""
    others = ALTERNATIVE_FILES.values() if scenario.alternatives else ()
    require_free(folder, [*result_files(scenario.formats), *others, *pages], [*input_files(scenario), *spare])


def save_tables(
    tables: ResultTables,
    folder: Path,
    *,
    formats: Any = None,
    write_pages: Callable[[ResultTables, Path], object] | None = None,
) -> None:
    """Write the folder, with whatever `write_pages` adds to it."""
    scenario = Scenario().with_options(tables.settings | ({} if formats is None else {"formats": formats}))

    def fill(new: Path) -> dict[str, Any]:
        settings, inputs = scenario.settings(), dict(tables.summary["inputs"])
        for role, source in scenario.sources().items():
            if isinstance(source, str):
                settings[role] = as_seen_from(folder, source)
            else:
                settings[role] = _write_source(source, role, new)
                inputs[role] = inputs[role] | fingerprint(str(new / settings[role]))
        saved = replace(tables, settings=settings, summary=tables.summary | {"inputs": inputs})
        write_tables(saved, new, scenario.formats)
        if write_pages:
            write_pages(saved, new)
        return saved.summary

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
