"""The row of sweep.csv for one run."""

from capfl_geo.results.facts import Facts
from capfl_geo.results.figures import mean_travel
from capfl_geo.results.sweep import RUN_COLUMNS, Row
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
    }
