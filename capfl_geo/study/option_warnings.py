"""Settings that are allowed, but are probably not what the planner meant."""

from collections.abc import Iterator

from capfl_geo.layers import Clients, Sites
from capfl_geo.scenario.scenario import OPTIONS, Scenario, has_effect
from capfl_geo.spelling import option_name
from capfl_geo.wording import amount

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
    has_limit = scenario.open or scenario.max_sites is not None or sites.opening_cost.any()
    if not has_limit and len(sites.ids) - len(sites.required) - len(sites.forbidden) > 1:
        yield (
            "Nothing limits the sites, so every site that shortens any travel will open. "
            "Give --max-sites, or --opening-cost with or without --budget."
        )
    elif scenario.budget is not None and not sites.opening_cost.any():
        yield "--budget limits nothing, since no site has an opening cost. Give --opening-cost."
    if scenario.candidates is not None and (scenario.sites is not None or scenario.matrix is not None):
        yield "--candidates is not used, since there is a sites file or a matrix."
    yield from options_without_effect(scenario)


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
