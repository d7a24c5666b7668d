from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from capfl_cli.options import for_library, takes_options
from capfl_cli.terminal import say, show_json, show_table
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.wording import amount, counted

if TYPE_CHECKING:
    from capfl_geo.tasks.inspect import ColumnSummary, Inspection


@takes_options
def inspect(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Layers, tables or matrices.")],
    *,
    options: dict[str, Any],
) -> None:
    """Show what is read from a file, what was chosen and why, and a command to start from.

    capfl inspect homes.shp plots.xlsx
    """
    from capfl_geo.tasks.inspect import inspect as inspect_files

    scenario = Scenario().with_options(options)
    reading = {
        keyword: value
        for keyword in for_library(options)
        if (value := getattr(scenario, keyword)) is not None
    }
    suggestion = inspect_files(files, reading)
    if scenario.json:
        show_json(asdict(suggestion))
        return
    for inspection in suggestion.files:
        _show(inspection)
    for note in suggestion.notes:
        say(f"Note: {note}")
    say("A command to start from:")
    say(f"  {suggestion.command}", "bold")


def _show(inspection: "Inspection") -> None:
    role = inspection.role and f"taken for {'a matrix' if inspection.role == 'matrix' else inspection.role}"
    rows = "" if inspection.rows is None else counted(inspection.rows, "row")
    say(f"{inspection.source}: {', '.join(filter(None, [rows, role]))}", "bold")
    for fact, value in inspection.facts.items():
        reason = f", as {inspection.reasons[fact]}" if fact in inspection.reasons else ""
        say(f"  {fact:<10} {value}{reason}")
    if inspection.columns:
        say()
        lines = [
            (column.name, _values(column), f"{column.distinct:,}", f"{column.empty:,}")
            for column in inspection.columns
        ]
        show_table(["Column", "Values", "Distinct", "Empty"], lines, text_columns=2)
    say()
    for warning in inspection.warnings:
        say(f"Warning: {warning}", "yellow")
    for problem in inspection.problems:
        say(f"Problem: {problem}", "red")
    if inspection.warnings or inspection.problems:
        say()


def _values(column: "ColumnSummary") -> str:
    if column.span is not None:
        total = "" if column.total is None else f"; {amount(column.total)} in all"
        return f"{column.span[0]:,.10g} to {column.span[1]:,.10g}{total}"
    shown = " | ".join(text if len(text) <= 24 else f"{text[:23]}…" for text in column.examples)
    return f"{shown} | …" if column.distinct > len(column.examples) else shown
