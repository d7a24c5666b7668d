"""The row of sweep.csv for one run."""

from capfl_geo.results.facts import Facts
from capfl_geo.results.figures import mean_travel
from capfl_geo.results.standards import bands_of, group_of, service_table
from capfl_geo.results.sweep import RUN_COLUMNS, Row, service_row
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.study import Study
from capfl_geo.tasks.outcome import NoPlan, Outcome


def row_of(study: Study, outcome: Outcome, folder: str | None) -> Row:
    if isinstance(outcome, NoPlan):
        return dict.fromkeys(RUN_COLUMNS) | {"status": outcome.status, "site_ids": [], "note": outcome.why}
    facts = Facts(study, problem_of(study), outcome)
    served, travel = facts.trips["demand"], facts.trips["travel"]
    return {
        "status": outcome.status,
        "total": outcome.cost.total,
        "lower_bound": outcome.lower_bound,
        "gap": outcome.gap,
        "open_sites": len(outcome.open_sites),
        "unserved_demand": float(outcome.unserved.sum()),
        "folder": folder,
        "opening": facts.cost.opening,
        "travel": facts.cost.travel,
        "penalties": facts.cost.penalty,
        "mean_travel": mean_travel(served, travel) if served.any() else None,
        "site_ids": facts.site_ids(facts.open_sites).tolist(),
        "closing": facts.cost.closing,
        "handling": facts.cost.handling,
        "inbound": facts.cost.inbound,
        "aim_value": outcome.aim.value,
        "aim_bound": outcome.aim.bound,
        "aim_gap": None if outcome.gap is None else outcome.aim.gap,
        "note": "The search stopped at its time limit." if outcome.stopped == "time_limit" else None,
    } | _service(facts)


def _service(facts: Facts) -> Row:
    scenario, demand = facts.study.scenario, facts.problem.demand
    bands = bands_of(scenario.settings(), (level.travel for level in facts.problem.service))
    groups = group_of(facts.study.clients.cells, scenario.group_by)
    by_group = None if groups is None else service_table(demand, facts.trips, bands, groups)
    return service_row(service_table(demand, facts.trips, bands), by_group)
