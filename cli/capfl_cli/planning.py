"""What `solve`, `run` and `evaluate` share: a scenario in, a folder and a closing table out."""

from collections.abc import Collection
from pathlib import Path

from capfl_cli.progress import shown_progress
from capfl_cli.terminal import show_json
from capfl_geo.errors import InputError
from capfl_geo.progress import Progress
from capfl_geo.study.scenario import Scenario


def output_folder(scenario: Scenario) -> Path:
    if scenario.out is None:
        raise InputError("Say where the result should go, for example: --out plan")
    return Path(scenario.out)


def plan_and_report(scenario: Scenario, *, spare: Collection[Path] = ()) -> None:
    """`spare` are inputs that the scenario does not name, such as its own file."""
    folder = output_folder(scenario)
    with shown_progress(scenario.quiet) as progress:
        from capfl_cli.closing import show_closing
        from capfl_geo.export import ResultTables, read_summary
        from capfl_geo.study.pipeline import run
        from capfl_geo.study.saving import require_room, save_tables
        from capfl_maps.pages import page_files, write_pages

        def draw(tables: ResultTables, new: Path) -> None:
            progress(Progress("Drawing the map and the report"))
            write_pages(tables, new, formats=scenario.formats)

        require_room(scenario, folder, page_files(scenario.formats), spare)
        tables = run(scenario, progress).tables
        progress(Progress("Writing the result"))
        save_tables(tables, folder, write_pages=draw)
    summary = read_summary(folder)
    if scenario.json:
        show_json(summary)
    elif not scenario.quiet:
        show_closing(tables, folder, summary["files"])
