import itertools
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from capfl_geo import Infeasible, Problem, locate, solve
from capfl_geo.aims.advice import remedies
from capfl_geo.aims.advice.limits import limits_of
from capfl_geo.problem import changed
from capfl_geo.wording import typable
from tests.aims.mixes import tiny_mix
from tests.aims.oracles import brute_force


@pytest.fixture(autouse=True)
def _no_hurry(monkeypatch):
    monkeypatch.setattr(remedies, "MOST_SECONDS", 600)


def refusal(run, *arguments, **options):
    with pytest.raises(Infeasible) as caught:
        run(*arguments, time_limit=600, **options)
    return caught.value


def a_little_less(keyword, value):
    if keyword in ("max_sites", "min_sites"):
        return value + (1 if keyword == "min_sites" else -1)
    return value * (1.003 if keyword == "min_load" else 0.997) + 1e-3 * (keyword == "min_load")


@pytest.mark.parametrize(("few_pairs", "seeds"), [(1000, range(30)), (0, range(30, 75))], ids=["mip", "best"])
def test_each_remedy_gives_a_plan_and_none_that_is_called_least_could_be_less(monkeypatch, few_pairs, seeds):
    monkeypatch.setattr(remedies, "FEW_PAIRS", few_pairs)
    followed = set()
    for problem in (problem for problem in map(tiny_mix, seeds) if brute_force(problem) is None):
        error = refusal(solve, problem)
        assert "may do too" not in str(error)
        for keyword, value in error.remedies.items():
            assert brute_force(changed(problem, **{keyword: value})), (keyword, str(error))
            if keyword not in ("split", "service") and (less := a_little_less(keyword, value)):
                crosses = keyword == "max_sites" and less < (problem.min_sites or 0)
                assert crosses or brute_force(changed(problem, **{keyword: less})) is None, str(error)
            followed.add(keyword)
    assert len(followed) >= 3


def test_no_fewer_limits_conflict_than_those_that_are_named():
    checked = 0
    for problem in (tiny_mix(seed, aims=["cost"]) for seed in range(30)):
        if brute_force(problem) or not (said := re.search("together: (.*)", str(refusal(solve, problem)))):
            continue
        limits = list(limits_of(problem))
        for kept in itertools.combinations(limits, said[1].count(";")):
            looser = problem
            for limit in (limit for limit in limits if limit not in kept):
                looser = limit.lifted(looser)
            assert brute_force(looser)
        checked += 1
    assert checked >= 3


def test_the_message_gives_the_cause_the_conflict_and_the_changes():
    error = refusal(solve, Problem(np.ones((10, 4)), capacity=4, opening_cost=5, max_sites=2, budget=100))
    assert error.remedies == {"outliers": 2, "max_sites": 3, "capacity": 5}
    assert str(error).splitlines() == [
        "No plan exists: at most 2 sites may open, and the 2 largest sites hold only 8 of 10: short by 2.",
        "These cannot hold together: serving everyone; max_sites=2; and capacity=4.",
        "Any one of these changes gives a plan:",
        "- outliers=2 (no smaller change does); or let a `penalty` decide who is left out",
        "- max_sites=3 (no smaller change does)",
        "- capacity=5 (no smaller change does)",
    ]
    assert pickle.loads(pickle.dumps(error)).remedies == error.remedies


def test_remedies_can_be_skipped():
    assert refusal(solve, Problem(np.ones((10, 1)), capacity=4), remedies=False).remedies == {}


def test_ctrl_c_while_looking_still_says_that_no_plan_exists():
    def press(progress):
        if progress == remedies.LOOKING:
            raise KeyboardInterrupt

    assert "short by 6" in str(refusal(solve, Problem(np.ones((10, 1)), capacity=4), progress=press))


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ({"max_travel": 4, "max_sites": 2}, {"outliers", "max_sites", "max_travel"}),
        ({"max_travel": "200m"}, {"outliers", "max_travel"}),
        ({"service": "50%:20km,90%:3km", "max_sites": 2}, {"service", "max_sites"}),
        ({"min_sites": 5, "min_load": 9}, {"min_sites", "min_load"}),
    ],
)
def test_a_planner_can_follow_each_remedy(options, keywords):
    lon = np.linspace(0, 0.3, 24)
    clients = pd.DataFrame({"id": range(24), "lon": lon, "lat": 0.0})
    sites = pd.DataFrame({"id": range(8), "lon": lon[1::3] + 0.004, "lat": 0.0})
    error = refusal(locate, clients, sites, **options)
    assert error.remedies.keys() == keywords
    assert "capacity" not in str(error)
    for keyword, value in error.remedies.items():
        assert locate(clients, sites, **options | {keyword: value}).plan.status != "relaxed"


@pytest.mark.parametrize(
    ("value", "up", "typed"),
    [
        (455.0, True, 455),
        (0.1 + 0.2, True, 0.3),
        (32.3601, True, 32.37),
        (123456.2, True, 123457),
        (2 / 3, False, 0.6666),
    ],
)
def test_a_value_is_rounded_to_the_safe_side(value, up, typed):
    assert typable(value, up=up) == typed
