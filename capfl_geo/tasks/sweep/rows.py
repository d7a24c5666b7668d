"""The row of sweep.csv for one run."""

from capfl_geo.results.figures import mean_travel
from capfl_geo.results.sweep import RUN_COLUMNS, Row
from capfl_geo.study.study import Study
from capfl_geo.tasks.outcome import NoPlan, Outcome


def row_of(study: Study, outcome: Outcome, folder: str | None) -> Row:
    if isinstance(outcome, NoPlan):
        return dict.fromkeys(RUN_COLUMNS) | {"status": outcome.status, "site_ids": [], "note": outcome.why}
    pairs = outcome.assignment.tocoo()
    served, travel = pairs.data, study.travel.table[pairs.row, pairs.col]
    return {
        "status": outcome.status,
        "total": outcome.cost.total,
        "lower_bound": outcome.lower_bound,
        "gap": outcome.gap,
        "open_sites": len(outcome.open_sites),
        "unserved_demand": float(outcome.unserved.sum()),
        "folder": folder,
        "opening": outcome.cost.opening,
        "travel": outcome.cost.travel,
        "penalties": outcome.cost.penalty,
        "mean_travel": mean_travel(served, travel) if served.size else None,
        "site_ids": [study.sites.ids[site] for site in outcome.open_sites],
        "note": "The search stopped at its time limit." if outcome.stopped == "time_limit" else None,
    }
