"""How a result came about: its warnings, settings, inputs and credits."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from capfl_geo.study.options import keyword_of
from capfl_geo.study.scenario import OPTIONS
from capfl_maps.documents.model import Column, Paragraph, Section, Table
from capfl_maps.view import PlanView
from capfl_maps.words import Units, listed, percent, quantity

_MEANINGS = {
    "demand": "Demand",
    "penalty": "Penalty for each unit left out",
    "outliers": "Demand that may be left out",
    "capacity": "Capacity",
    "opening-cost": "Opening cost",
    "max-sites": "Most sites",
    "budget": "Budget for opening",
    "require": "Sites that must open",
    "forbid": "Sites that may not open",
    "open": "Sites given",
    "rate": "Cost of travel",
    "max-travel": "Longest travel allowed",
    "max-snap": "Farthest from a road",
    "count-snap": "The way to the road counts",
    "join-tolerance": "Road ends are joined within",
    "profile": "Way of travelling",
    "direction": "Direction of travel",
    "split": "Clients may be split",
    "gap": "Gap at which to stop",
}
_NOT_SETTINGS = {
    "clients",
    "sites",
    "roads",
    "matrix",
    "formats",
    "title",
    "label",
    "credit",
    "cost-unit",
    "no-cache",
}
"""The inputs have their own table, without the folders of the planner's machine; the rest is on the page."""


def meaning_of(option: str) -> str:
    """An option's name in words."""
    return _MEANINGS.get(option, option.replace("-", " ").capitalize())


def warnings_section(warnings: Sequence[str]) -> Section:
    return Section("Warnings", [Paragraph(warning) for warning in warnings])


def credits_section(credits: Sequence[str]) -> Section:
    return Section("Data credits", [Paragraph(credit, is_note=True) for credit in dict.fromkeys(credits)])


def settings_section(view: PlanView, *, without: Collection[str] = ()) -> Section:
    settings = view.tables.settings
    rows = [
        [meaning_of(option), setting_text(option, value, view.units), f"--{option}"]
        for option, value in settings.items()
        if option not in {*_NOT_SETTINGS, *_without_effect(settings), *without}
    ]
    columns = [Column(title, is_text=True) for title in ("Setting", "Value", "Option")]
    return Section("Settings", [Table(columns, rows)] if rows else [])


def inputs_section(view: PlanView) -> Section:
    rows = [
        [
            role.capitalize(),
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


def setting_text(option: str, value: Any, units: Units) -> str:
    """An option's value, with its unit."""
    match value:
        case bool():
            return "yes" if value else "no"
        case list():
            return listed([*map(str, value)], 12)
        case str() if option in ("demand", "penalty", "capacity", "opening-cost") and not value.isdigit():
            return f"column “{value}”"
        case int() | float() if option == "gap":
            return percent(value, 3)
        case int() | float() if option != "seed":
            return f"{quantity(value)} {unit_of(option, units)}".rstrip()
        case _:
            return str(value)


def unit_of(option: str, units: Units) -> str:
    return {
        "outliers": units.demand,
        "capacity": units.demand,
        "penalty": units.cost,
        "opening-cost": units.cost,
        "budget": units.cost,
        "rate": f"per unit of demand and {units.travel.removesuffix('s')}",
        "max-travel": units.travel,
        "max-snap": "m",
        "join-tolerance": "m",
        "time-limit": "s",
    }.get(option, "")


def _without_effect(settings: Mapping[str, Any]) -> set[str]:
    """Defaults that are saved with every result, but would tell the reader nothing about this one."""
    of_roads = (
        set() if "roads" in settings else {"profile", "max-snap", "direction", "count-snap", "join-tolerance"}
    )
    is_rounding = settings.get("method") == "rounding"
    minor = ("count-snap", "join-tolerance", "split", "seed")
    unchanged = {name for name in minor if settings.get(name) == OPTIONS[keyword_of(name)].default}
    return of_roads | unchanged | ({"gap", "time-limit", "seed"} if is_rounding else {"epsilon", "exceed"})
