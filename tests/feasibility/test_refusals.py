import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from capfl_geo.errors import Infeasible
from capfl_geo.feasibility import case, refuse_impossible
from capfl_geo.feasibility.case import as_option
from capfl_geo.problem import Problem
from tests.aims.mixes import tiny_mix
from tests.aims.oracles import brute_force as best_with_rules
from tests.lp.oracles import brute_force, full_lp, seeds, tiny_problem

NO = np.inf
TWO_TOWNS = [[1, 1, NO, NO], [1, 1, NO, NO], [NO, NO, 1, 1], [NO, NO, 1, 1]]


def refusal(problem, **options):
    try:
        refuse_impossible(problem, **options)
    except Infeasible as error:
        return str(error)
    return None


CASES = {
    "total capacity": (
        Problem(np.ones((10, 2)), demand=10, capacity=40),
        ["short by 20", "hold 80", "demand is 100", "Add at least 20", "--outliers of at least 20"],
        {"outliers": 20},
    ),
    "too few outliers": (
        Problem(np.ones((10, 2)), demand=10, capacity=40, outliers=5),
        ["at least 20 is left out, where 5 may be", "Add at least 15"],
        {"capacity": [40, 55], "split": True},
    ),
    "outliers come in whole clients": (
        Problem(np.ones((10, 2)), demand=10, capacity=45),
        ["short by 10", "--outliers of at least 20"],
        {"outliers": 20},
    ),
    "largest sites": (
        Problem(np.ones((10, 4)), capacity=[1, 4, 3, 5], max_sites=2),
        ["the 2 largest sites hold only 9 of 10", "--max-sites to at least 3"],
        {"max_sites": 3},
    ),
    "no site": (
        Problem([[1], [NO], [NO]], demand=[1, 2, 3], client_ids=["a", "b", "c"]),
        ["2 clients (b, c)", "can reach no site", "--outliers of at least 5"],
        {"outliers": 5},
    ),
    "only a forbidden site": (
        Problem([[1, 1], [NO, 1]], forbidden=[1], site_ids=["north", "south"]),
        ["client 1", "Make use of site south"],
        {"forbidden": []},
    ),
    "must be served": (
        Problem([[NO], [NO]], penalty=[3, np.inf]),
        ["must be served, client 1,", "give a penalty"],
        {"penalty": 3},
    ),
    "large client": (
        Problem(np.ones((2, 3)), demand=[2, 12], capacity=[5, 10, 4], client_ids=["shop", "mall"]),
        ["client mall", "needs 12", "at most 10", "--split"],
        {"split": True},
    ),
    "region": (
        Problem([[1, NO, NO], [2, 1, NO], [NO, 1, NO], [1, 1, 1]], demand=4, capacity=[5, 5, 50], split=True),
        ["region is short of capacity by 2", "3 clients (0, 1, 2) is 12", "2 sites (0, 1), with room for 10"],
        {"outliers": 2},
    ),
    "two causes add up": (
        Problem([[NO], [1], [1]], demand=3, capacity=4, outliers=4, split=True),
        ["client 0", "short by 2", "--outliers of at least 5"],
        {"outliers": 5},
    ),
    "required past the budget": (
        Problem(np.ones((1, 3)), opening_cost=[700, 800, 1], budget=1000, required=[0, 1]),
        ["(0, 1) cost 1,500", "by 500", "--budget to at least 1500"],
        {"budget": 1500},
    ),
    "required past the count": (
        Problem(np.ones((1, 3)), max_sites=1, required=[0, 1]),
        ["2 sites are required", "--max-sites to at least 2"],
        {"max_sites": 2},
    ),
    "required use up the count": (
        Problem([[1, NO], [NO, 1]], max_sites=1, required=[0]),
        ["required sites hold", "--max-sites to at least 2"],
        {"max_sites": 2},
    ),
    "budget for too few": (
        Problem(np.ones((10, 4)), capacity=4, opening_cost=[10, 20, 30, 40], budget=45),
        ["budget pays for at most 2 sites", "only 8 of 10", "--budget to at least 60"],
        {"budget": 60},
    ),
    "budget for no site": (
        Problem(np.ones((1, 2)), opening_cost=[9, 12], budget=5),
        ["the budget leaves no way to open a site", "--budget to at least 9"],
        {"budget": 9},
    ),
    "budget for the small ones": (
        Problem(np.ones((12, 4)), capacity=[1, 1, 6, 6], opening_cost=[2, 2, 6, 6], budget=9),
        ["buys room for at most 9 of 12", "--budget to at least 12"],
        {"budget": 12},
    ),
    "scattered": (
        Problem([[1, NO, NO], [NO, 1, NO], [NO, NO, 1], [1, 1, 1]], demand=[1, 1, 1, 9], max_sites=2),
        ["3 clients (0, 1, 2) lie so far apart", "--max-sites to at least 3"],
        {"max_sites": 3},
    ),
    "separate regions": (
        Problem(TWO_TOWNS, demand=3, capacity=4, max_sites=3, split=True),
        ["2 regions with no route between them", "--max-sites to at least 4", "--outliers of at least 2"],
        {"max_sites": 4},
    ),
    "whole clients": (
        Problem(np.ones((3, 2)), demand=4, capacity=6),
        ["total capacity suffices, but whole clients do not fit", "2 of the 3 clients", "--split"],
        {"split": True},
    ),
    "more sites than there are": (
        Problem(np.ones((1, 3)), min_sites=3, forbidden=[0]),
        ["--min-sites asks for 3 sites, and only 2 may open"],
        {"min_sites": 2},
    ),
    "more sites than the budget buys": (
        Problem(np.ones((1, 3)), opening_cost=[4, 5, 9], min_sites=2, budget=8),
        ["cost at least 9 to open, and the budget is 8"],
        {"budget": 9},
    ),
    "least loads past the demand": (
        Problem(np.ones((10, 3)), min_sites=3, min_load=4),
        ["add up to 12 or more, and the demand is only 10"],
        {"min_load": 3},
    ),
    "least load past the capacity": (
        Problem(np.ones((10, 2)), capacity=6, min_load=7),
        ["its least load of 7 is above its capacity of 6"],
        {"min_load": 4},
    ),
    "groups past the count": (
        Problem(np.ones((1, 4)), max_sites=2, groups=[([0, 1], 2, None), ([2, 3], 1, None)]),
        ["call for 3 sites, and --max-sites is 2"],
        {"max_sites": 3},
    ),
    "required past their group": (
        Problem(np.ones((1, 3)), required=[0, 1], groups=[([0, 1, 2], 0, 1)]),
        ["at most 1 of the sites 0, 1, 2 may open, and 2 are required"],
        {"required": [0]},
    ),
    "service out of reach": (
        Problem([[1], [1], [1], [9]], service=[(0.9, 5)]),
        ["asks for 90% within 5, and only 75%"],
        {"service": [(0.75, 5)]},
    ),
}


@pytest.mark.parametrize(("problem", "phrases", "change"), CASES.values(), ids=CASES)
def test_says_why_by_how_much_and_a_change_that_helps(problem, phrases, change):
    message = refusal(problem)
    assert [phrase for phrase in phrases if phrase not in message] == [], message
    assert refusal(replace(problem, **change)) is None


@settings(max_examples=400)
@given(seeds)
def test_never_refuses_a_problem_that_has_a_plan_nor_asks_for_more_than_is_needed(seed):
    problem = tiny_problem(seed)
    if (message := refusal(problem)) is None:
        return
    assert brute_force(problem) is None, message
    for option, least in re.findall(r"--([a-z-]+) (?:of|to) at least ([\d.]*\d)", message):
        less = int(least) - 1 if option == "max-sites" else float(least) * 0.999
        assert brute_force(replace(problem, **{option.replace("-", "_"): less})) is None, message


@settings(max_examples=150)
@given(seeds)
def test_finds_every_cause_when_clients_split_and_any_site_may_open(seed):
    problem = replace(tiny_problem(seed), split=True, max_sites=None, budget=None)
    assert (refusal(problem) is None) == (full_lp(problem) is not None)


@settings(max_examples=150)
@given(seeds)
def test_a_problem_that_can_be_rounded_passes_as_fractional(seed):
    problem = replace(tiny_problem(seed), budget=None, required=())
    assert refusal(problem, fractional=True) is None or full_lp(problem) is None


@pytest.mark.parametrize("listed", [1, 8])
def test_never_refuses_a_mix_of_rules_that_has_a_plan_however_few_pairs_are_listed(monkeypatch, listed):
    monkeypatch.setattr(case, "MOST_LISTED", 0)
    monkeypatch.setattr(case, "FEWEST_LISTED", listed)
    refused = [problem for problem in map(tiny_mix, range(150)) if refusal(problem)]
    assert len(refused) > 30
    assert not any(map(best_with_rules, refused))


def test_float_noise_is_no_shortfall():
    assert refusal(Problem(np.ones((2, 1)), demand=[0.1, 0.2], capacity=0.3)) is None


@pytest.mark.parametrize(
    ("least", "typed"), [(20, "20"), (0.1 + 0.2, "0.3"), (1 / 3, "0.333334"), (1234567.2, "1234568")]
)
def test_a_suggested_figure_is_enough_and_can_be_typed(least, typed):
    assert as_option(least) == typed
