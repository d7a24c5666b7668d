import numpy as np
import pytest

import capfl_geo as capfl
from capfl_geo.audit import checked_plan
from capfl_geo.plan import Proposal
from capfl_geo.tasks import outcome
from capfl_geo.tasks.alternatives import find_alternatives
from tests.tasks.region import every_plan, layers, uncapacitated


def alternatives_of(problem, count, plan=None):
    return find_alternatives(problem, plan or capfl.solve(problem, gap=0), count, time_limit=600, gap=0)


@pytest.mark.parametrize(
    ("seed", "limits"), [(0, {}), (1, {"max_sites": 2}), (2, {"required": [4]}), (3, {"max_sites": 3})]
)
def test_the_ranking_is_that_of_trying_every_set_of_sites(seed, limits):
    problem = uncapacitated(seed, **limits)
    costs, ranked = every_plan(problem), []
    for sites in costs:
        if not any(cheaper <= sites for cheaper in ranked):
            ranked.append(sites)

    found = alternatives_of(problem, 4)

    plans = [found.best, *found.others]
    assert [set(plan.open_sites) for plan in plans] == ranked[:5]
    assert [plan.cost.total for plan in plans] == pytest.approx([costs[sites] for sites in ranked[:5]])
    assert list(found.without) == sorted(ranked[0])
    for site in ranked[0] - set(problem.required):
        best = min(cost for sites, cost in costs.items() if site not in sites)
        assert found.without[site].cost.total == pytest.approx(best)


def test_a_required_site_can_be_lost_too_but_no_alternative_lacks_it():
    problem = capfl.Problem([[1, 2.5, 3]], opening_cost=[1, 1, 50], required=[2])
    found = alternatives_of(problem, 1)
    assert found.best.cost.total == 52
    assert found.without[2].cost.total == 2
    assert [plan.open_sites.tolist() for plan in found.others] == [[2]]


def test_a_site_that_nothing_can_replace_is_a_finding():
    found = alternatives_of(capfl.Problem([[1, np.inf], [2, 1]], opening_cost=5), 3)
    assert found.without[0].status == "infeasible"
    assert found.others == ()
    assert "Only 0 of the 3" in found.warnings[0]


def test_a_cheaper_plan_that_turns_up_becomes_the_plan():
    problem = capfl.Problem([[1, 9], [1, 9]], opening_cost=1)
    poor = capfl.solve(capfl.Problem(problem.unit_cost, opening_cost=1, forbidden=[0]))
    poor = checked_plan(problem, Proposal(poor.assignment, 2.0, "time_limit"), "best")
    found = alternatives_of(problem, 1, poor)
    assert (found.best.cost.total, found.best.lower_bound, found.best.stopped) == (3, 2, "time_limit")
    assert found.without[0].cost.total == found.others[0].cost.total == 19


def test_ctrl_c_keeps_the_plan_and_says_what_is_missing(monkeypatch):
    problem = uncapacitated(0)
    plan = capfl.solve(problem)

    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(outcome, "solve", interrupted)
    found = alternatives_of(problem, 2, plan)
    assert found.best is plan
    assert {each.status for each in found.without.values()} == {"no_plan_found"}
    assert "interrupted" in found.warnings[0]


@pytest.mark.parametrize("reports", [1, 2])
def test_ctrl_c_in_a_search_is_never_taken_for_its_outcome(reports):
    searching = []

    def interrupt(progress):
        searching.extend([progress] * (progress.step == "Searching"))
        if len(searching) == reports:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        outcome.attempt(uncapacitated(0), progress=interrupt)


def test_each_alternative_costs_what_evaluate_says_of_its_sites():
    options = {"demand": "pop", "opening_cost": "rent", "capacity": 45, "outliers": 4, "gap": 0}
    result = capfl.locate(*layers(), alternatives=2, **options)
    assert len(result.alternatives) == 2
    assert result.without_site["site_id"].tolist() == result.summary["open_sites"]
    for plan in result.alternatives.itertuples():
        priced = capfl.evaluate(*layers(), open=plan.open_sites, **options).plan.cost.total
        assert priced == pytest.approx(result.plan.cost.total + plan.extra_cost)


def test_plans_that_tie_do_not_hold_up_the_rest():
    found = alternatives_of(capfl.Problem([[1, 1, 2]], opening_cost=1), 2)
    assert [plan.cost.total for plan in found.others] == [2, 3]
    assert found.warnings == ()
