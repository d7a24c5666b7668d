"""All aims and rules together, from the planner's tables to the result, against trying every plan."""

import numpy as np
import pandas as pd
import pytest

import capfl_geo as capfl
from capfl_geo.pairs import PairTable
from capfl_geo.problem import changed
from capfl_geo.tasks import outcome
from tests.tasks.rule_mixes import SIZE_COLUMNS, every_plan, mix

EXACT = {"gap": 0, "threads": 1, "formats": "none"}


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def sizes_in(result):
    sites = result.sites[result.sites["open"]]
    return dict(zip(sites["site_id"], sites["size"].to_numpy(object, na_value=None), strict=True))


@pytest.mark.parametrize("seed", range(24))
def test_the_plan_is_the_best_there_is_and_its_folder_is_sound(seed, tmp_path):
    clients, sites, options = mix(seed)
    if not (plans := every_plan(clients, sites, options)):
        with pytest.raises(capfl.Infeasible):
            capfl.locate(clients, sites, **options, **EXACT)
        return
    result = capfl.locate(clients, sites, **options, **EXACT)
    summary = result.summary
    assert summary["status"] == "optimal"
    assert (summary["aim"]["value"], summary["cost"]["total"]) == close_to((plans[0].aim, plans[0].total))
    same = [plan.cost | {"total": plan.total} for plan in plans if plan.sizes == sizes_in(result)]
    assert vars(result.plan.cost) == summary["cost"]
    assert close_to(summary["cost"]) in same
    if seed % 3 == 0:
        assert capfl.verify(result.save(tmp_path))["aim"] == summary["aim"]


@pytest.mark.parametrize("seed", range(100, 104))
def test_alternatives_are_the_next_best_sets_of_sites(seed):
    clients, sites, options = mix(seed)
    if not (every := every_plan(clients, sites, options)):
        return
    summary = capfl.locate(clients, sites, alternatives=3, **options, **EXACT).summary
    # Of two plans that tie, either may come first, and only a plan that lacks one of its sites is listed.
    found = [set(summary["open_sites"])]
    for other in summary["alternatives"]:
        best = next(plan for plan in every if not any(earlier <= plan.sizes.keys() for earlier in found))
        assert (other.get("aim_value", other["total"]), other["total"]) == close_to((best.aim, best.total))
        found.append(set(other["open_sites"]))
    assert len(found) == 4 or all(any(earlier <= plan.sizes.keys() for earlier in found) for plan in every)
    for row in summary["without_site"]:
        rest = {key: value for key, value in options.items() if key != "require" or value != row["site_id"]}
        totals = [plan.total for plan in every_plan(clients, sites, rest) if row["site_id"] not in plan.sizes]
        assert row["total"] == (close_to(totals[0]) if totals else None)


@pytest.mark.parametrize("seed", range(400, 404))
def test_what_a_sweep_inherits_holds_even_if_searches_are_poor(seed, monkeypatch):
    """Each search proves the true bounds for the plan that it returns, but some return a poor plan."""
    rng, solve = np.random.default_rng(seed), outcome.solve

    def poor(problem, **options):
        best = solve(problem, **options)
        lost = np.setdiff1d(best.open_sites, problem.required)[:1]
        worse = changed(problem, forbidden=np.union1d(problem.forbidden, lost))
        try:
            return (
                best
                if rng.random() < 0.5
                else outcome.borrowed(problem, solve(worse, remedies=False), [best])
            )
        except capfl.Infeasible:
            return best

    monkeypatch.setattr(outcome, "solve", poor)
    clients, sites, options = mix(seed)
    vary = [{"max_sites": [1, 2, 3]}, {"min_load": [0, 3, 6]}, {"max_travel": [2, 4, 8]}][seed % 3]
    ((keyword, values),) = vary.items()
    runs = capfl.sweep(clients, sites, vary=vary, **options, **EXACT).runs
    sign = -1 if options["aim"] == "coverage" else 1
    for value, run in zip(values, runs.itertuples(), strict=True):
        plans = every_plan(clients, sites, options | {keyword: value})
        assert (run.status == "infeasible") == (not plans)
        if plans:
            as_good = [plan.total for plan in plans if sign * plan.aim <= sign * run.aim_value + 1e-6]
            assert sign * run.aim_bound <= sign * plans[0].aim + 1e-6
            assert run.lower_bound <= min(as_good) + 1e-6 <= run.total + 2e-6


@pytest.mark.parametrize("seed", [1, 3])
def test_no_step_builds_all_pairs_of_a_large_study(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("capfl_geo.travel.straight.is_small", lambda *shape: False)
    monkeypatch.delattr(PairTable, "dense")
    clients, sites, options = mix(seed)
    sizes = pd.DataFrame([["small", 8, 2, 0, 1, None], ["large", 20, 15, 4, 0, None]], columns=SIZE_COLUMNS)
    options = {
        "demand": "need",
        "aim": options["aim"],
        "sizes": sizes,
        "max_sites": 2,
        "outliers": 3,
        "rate": 2,
    }
    best = every_plan(clients, sites, options)[0]

    result = capfl.locate(clients, sites, alternatives=1, out=tmp_path / "plan", **options, **EXACT)
    given = capfl.evaluate(clients, sites, open=result.summary["open_sites"], **options, **EXACT)
    swept = capfl.sweep(
        clients, sites, vary={"max_sites": [1, 2]}, out=tmp_path / "sweep", **options, **EXACT
    )
    totals = [capfl.verify(tmp_path / "plan")["cost"]["total"], given.plan.cost.total, swept.runs["total"][1]]
    assert totals == close_to([best.total] * 3)
