"""Settings that are allowed, but are probably not what the planner meant."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from capfl_geo.layers import Clients, Sites
from capfl_geo.layers.cells.units import measure_in_name, unit_called
from capfl_geo.layers.cells.vocabulary import NOTHING
from capfl_geo.names import folded
from capfl_geo.scenario.scenario import OPTIONS, Scenario, has_effect
from capfl_geo.spelling import option_name
from capfl_geo.wording import amount, counted, quoted, some_of, some_quoted

_LACKING: dict[str | None, str] = {
    "roads": "there are no --roads",
    "matrix": "there is no --matrix",
    "supply": "there is no --supply",
    "rounding": "it belongs to --method rounding",
}


def option_warnings(scenario: Scenario, clients: Clients, sites: Sites) -> Iterator[str]:
    smallest = clients.demand.min(where=clients.demand > 0, initial=float("inf"))
    if isinstance(scenario.outliers, int | float) and 0 < scenario.outliers < smallest < float("inf"):
        meant = (
            "is in units of demand, not a count of clients" if scenario.demand is not None else "is a count"
        )
        yield (
            f"--outliers {amount(scenario.outliers)} is below the demand of every client (the least is "
            f"{amount(smallest)}), so no whole client can be left out. It {meant}; "
            "for a share of all demand, write a percentage such as 2%."
        )
    if not clients.demand.any():
        yield "Every client's demand is 0, so no site needs to open."
    has_costs = sites.opening_cost.any() or scenario.sizes is not None
    limits = (scenario.open, scenario.max_sites, scenario.per_group, has_costs, sites.min_load.any())
    has_choice = len(sites) - len(sites.required) - len(sites.forbidden) > 1
    if has_choice and not any(limits) and scenario.aim != "fewest-sites":
        yield (
            "Nothing limits the sites, so every site that shortens any travel will open. "
            "Give --max-sites, or --opening-cost with or without --budget."
        )
    elif scenario.budget is not None and not has_costs:
        yield "--budget limits nothing, since no site has an opening cost. Give --opening-cost."
    if scenario.candidates is not None and (scenario.sites is not None or scenario.matrix is not None):
        yield "--candidates is not used, since there is a sites file or a matrix."
    yield from _rules_without_effect(scenario, clients, sites)
    yield from options_without_effect(scenario)


def _rules_without_effect(scenario: Scenario, clients: Clients, sites: Sites) -> Iterator[str]:
    binds_sites = (
        np.isfinite(sites.capacity).any() or scenario.sizes is not None or scenario.matrix is not None
    )
    if scenario.max_travel is None and not binds_sites and scenario.assigned is None:
        if scenario.aim == "coverage":
            yield "--aim coverage counts any trip as covered, however long. Give --max-travel."
        if scenario.aim == "fewest-sites" and not (scenario.service or scenario.open or scenario.per_group):
            yield "--aim fewest-sites is met by any one site. Give --max-travel, --service or --capacity."
    if scenario.site_group is not None and not scenario.per_group:
        yield "--site-group is not used, since there is no --per-group."
    groups = () if sites.site_group is None else set(sites.site_group) - {""}
    if blanks := sorted(name for name in groups if folded(name) in {"", *NOTHING}):
        yield f"--site-group: {some_quoted(blanks)} is read as a group. For no group, leave the cell empty."
    if scenario.pinned is not None and clients.pinned is not None and (clients.pinned == "").all():
        yield f"--pinned pins nobody, since the column {quoted(clients.source_columns['pinned'])} is empty."
    if unusable := list(compress(sites.ids, (sites.min_load > sites.capacity) & ~sites.is_forbidden)):
        count = counted(len(unusable), "site")
        yield f"--min-load is above the capacity of {count}, which cannot open: {some_of(unusable)}."


def unit_warnings(clients: Clients, travel_unit: str) -> Iterator[str]:
    """Warn if the name of the --max-travel column suggests another unit than the one it is read in."""
    column, unit = clients.source_columns.get("max_travel", ""), unit_called(travel_unit)
    kind, named = measure_in_name(column)
    if unit and (kind not in (None, unit.kind) or named not in (None, unit)):
        yield f"--max-travel: the column {quoted(column)} is read in {unit.name}, whatever its name says."


def options_without_effect(scenario: Scenario) -> Iterator[str]:
    for noun in ("client", "site"):
        if getattr(scenario, f"{noun}_places_id") and getattr(scenario, f"{noun}_places") is None:
            yield f"--{noun}-places-id is not used, since there is no --{noun}-places."
    settings = scenario.settings()
    for keyword, declared in OPTIONS.items():
        is_set = declared.needs in _LACKING and getattr(scenario, keyword) != declared.default
        if is_set and not has_effect(declared, settings):
            typed = f" {getattr(scenario, keyword)}" if declared.kind.choices else ""
            yield f"--{option_name(keyword)}{typed} is not used, since {_LACKING[declared.needs]}."
