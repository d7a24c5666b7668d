"""How a result came about: its warnings, settings, inputs and credits."""

from collections.abc import Collection, Sequence
from typing import Any

from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import Option
from capfl_geo.scenario.scenario import OPTIONS, has_effect
from capfl_geo.spelling import as_typed, names_a_column, option_name
from capfl_geo.wording import sentence
from capfl_maps.documents.document import Column, Paragraph, Section, Table
from capfl_maps.view import PlanView
from capfl_maps.words import Units, listed, percent, quantity


def warnings_section(warnings: Sequence[str]) -> Section:
    return Section("Warnings", [Paragraph(warning) for warning in warnings])


def credits_section(credits: Sequence[str]) -> Section:
    return Section("Data credits", [Paragraph(credit, is_note=True) for credit in dict.fromkeys(credits)])


def settings_section(view: PlanView, *, without: Collection[str] = ()) -> Section:
    settings = view.tables.settings
    rows = [
        [declared.label, setting_text(declared, settings[name], view.units), f"--{name}"]
        for keyword, declared in OPTIONS.items()
        if (name := option_name(keyword)) in settings and name not in without
        if declared.in_report != "never" and has_effect(declared, settings)
        if declared.in_report == "always" or settings[name] != declared.default
    ]
    columns = [Column(title, is_text=True) for title in ("Setting", "Value", "Option")]
    return Section("Settings", [Table(columns, rows)] if rows else [])


def inputs_section(view: PlanView) -> Section:
    rows = [
        [
            _input_name(role),
            str(source.get("name", "")),
            "" if source.get("rows") is None else f"{source['rows']:,}",
            (source.get("sha256") or "")[:12],
        ]
        for role, source in view.summary.get("inputs", {}).items()
    ]
    columns = [
        Column("Input", is_text=True),
        Column("File", is_text=True),
        Column("Rows"),
        Column("SHA-256 begins"),
    ]
    return Section("Inputs", [Table(columns, rows)] if rows else [])


def read_as_section(view: PlanView) -> Section:
    rows = [
        [_input_name(choice["input"]), choice["topic"], choice["value"], sentence(choice["reason"])]
        for choice in view.summary.get("read_as", ())
    ]
    columns = [Column(title, is_text=True) for title in ("Input", "Choice", "Read as", "Why")]
    return Section("How the inputs were read", [Table(columns, rows)] if rows else [])


def _input_name(role: str) -> str:
    return role.replace("-", " ").capitalize()


def setting_text(declared: Option, value: Any, units: Units) -> str:
    """An option's value, with its unit."""
    match value:
        case bool():
            return "yes" if value else "no"
        case list():
            return listed([*map(str, value)], 12)
        case str() if declared.kind is kinds.COLUMN_OR_NUMBER and not value.isdigit():
            return f"column “{value}”"
        case str() if declared.kind is kinds.COLUMN_OR_TRAVEL and names_a_column(value):
            return f"column “{value}”"
        case int() | float() if declared.kind is kinds.FRACTION:
            return percent(value, 3)
        case int() | float() | dict() if declared.unit:
            written = as_typed(value) if isinstance(value, dict) else quantity(value)
            return f"{written} {units.of_option(declared.unit)}"
        case _:
            return as_typed(value)
