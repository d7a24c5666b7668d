"""The ways in which service levels, ranges and travel limits may be written."""

import pytest

from capfl_geo import InputError
from capfl_geo.scenario.scenario import Scenario


@pytest.mark.parametrize(
    ("keyword", "given", "kept"),
    [
        ("service", "90%:30, 99.5PCT : 1h", ("90%:30", "99.5%:1 hours")),
        ("service", "0.9:30", ("90%:30",)),
        ("service", [(0.57, 30), ("99%", "800m")], ("57%:30", "99%:800 m")),
        ("service", (1, 30), ("100%:30",)),
        ("service", {0.9: 30}, ("90%:30",)),
        ("service", [], ()),
        ("per_group", "1..2", ("1..2",)),
        ("per_group", 1, ("1",)),
        ("per_group", (1, None), ("1..",)),
        ("per_group", "north = 1.., south=..3", ("north=1..", "south=0..3")),
        ("per_group", '"Leeds, north=2",kind=a=0', ("Leeds, north=2", "kind=a=0")),
        ("per_group", {"north": (1, 1), 7: "..2"}, ("north=1", "7=0..2")),
        ("max_travel", "45min", "45 minutes"),
        ("max_travel", "30", 30),
        ("max_travel", "limit km", "limit km"),
        ("aim", "Fewest_Sites", "fewest-sites"),
    ],
)
def test_a_value_is_kept_in_one_form_that_reads_back_the_same(keyword, given, kept):
    scenario = Scenario(**{keyword: given})
    assert getattr(scenario, keyword) == kept
    assert getattr(Scenario().with_options(scenario.settings()), keyword) == kept


@pytest.mark.parametrize(
    ("keyword", "given"),
    [
        *(
            ("service", each)
            for each in ("90%", "90:30", "101%:30", "90%:-1", "90%:30:1", "90%:far", 0.9, "")
        ),
        *(("per_group", each) for each in ("2..1", "1-2", "1.5", "a=1,a=2", "a=", -1, True, (1, 2, 3))),
        *(("max_travel", each) for each in ("-5", "nan", "inf", "30 parsecs", "1,5", "")),
    ],
)
def test_a_bad_value_is_refused_by_the_options_name(keyword, given):
    with pytest.raises(InputError, match=f"--{keyword.replace('_', '-')} must be"):
        Scenario(**{keyword: given})
