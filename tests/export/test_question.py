"""The sentences that lead a result never claim more than its figures."""

import pytest

from capfl_geo.export.question import question_and_answer


def worded(aim, value, bound, *, unserved=0, status="feasible", **settings):
    summary = {
        "aim": {"name": aim, "value": value, "bound": bound, "gap": abs(value - bound) / max(value, bound)},
        "cost": {"total": value},
        "lower_bound": bound,
        "status": status,
        "open_sites": list("abcdefgh"),
        "total_demand": 10_000,
        "unserved_demand": unserved,
        "outlier_limit": None,
        "travel_unit": "minutes",
    }
    return question_and_answer(summary, {name.replace("_", "-"): each for name, each in settings.items()})


def test_coverage_is_rounded_down_and_its_bound_up():
    said = worded("coverage", 9409, 9409.5, unserved=591, max_sites=8, max_travel=30)
    assert said.question == "How much of the demand can 8 sites bring within 30 minutes?"
    assert said.answer == "8 sites bring 94% of the demand within 30 minutes; no 8 can reach more than 94.1%."


def test_the_longest_trip_is_rounded_up_and_its_bound_down():
    answer = worded("longest-trip", 23.401, 23.399, max_sites=8).answer
    assert answer.endswith("within 23.41 minutes; no 8 can make the longest trip shorter than 23.39 minutes.")


@pytest.mark.parametrize(
    ("settings", "rivals"),
    [
        ({"max_sites": 9}, "no plan"),
        ({"max_sites": 8, "budget": 5}, "no plan"),
        ({"open": ["a"]}, "no plan with these sites"),
    ],
)
def test_the_bound_speaks_only_of_the_plans_that_it_covers(settings, rivals):
    assert worded("coverage", 9000, 9000, unserved=1000, **settings).answer.endswith(
        f"; {rivals} can reach more."
    )


def test_nothing_is_claimed_where_nothing_is_proved():
    assert worded("coverage", 9000, 10_000, unserved=1000).answer == "8 sites serve 90% of the demand."
    assert worded("fewest-sites", 8, 0).answer == "8 sites serve all of the demand."
    assert worded("fewest-sites", 8, 6.2).answer.endswith("no plan can do with fewer than 7.")
    assert worded("cost", 50, 60, status="relaxed").answer.endswith("; this plan exceeds a limit.")
