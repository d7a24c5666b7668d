"""Settings that are allowed, but are probably not what the planner meant."""

from collections.abc import Iterator

from capfl_geo.layers import Clients, Sites
from capfl_geo.study.scenario import Scenario
from capfl_geo.wording import amount


def doubts(scenario: Scenario, clients: Clients, sites: Sites) -> Iterator[str]:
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
    if scenario.matrix is None and (scenario.matrix_value or scenario.matrix_unit):
        yield "--matrix-value and --matrix-unit are not used, since there is no --matrix."
    if scenario.roads is None and scenario.profile != "drive":
        yield f"--profile {scenario.profile} is not used, since there are no --roads."
    if scenario.roads is None and scenario.direction != "both":
        yield f"--direction {scenario.direction} is not used, since there are no --roads."
