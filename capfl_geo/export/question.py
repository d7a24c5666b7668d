"""The planner's question and a plan's answer to it, in the words that the terminal and the pages lead with.

Figures are rounded so that each sentence stays true. A plan never looks better than it is, and a bound
never looks tighter.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from capfl_geo.export.summary import Summary, aim_in
from capfl_geo.spelling import names_a_column
from capfl_geo.wording import amount, counted, figure, percent_at_most, sentence, shortened_down

SAME = 1e-9
"""A gap as small as this is the noise of sums."""


@dataclass(frozen=True)
class Answered:
    question: str
    answer: str
    service: tuple[str, ...]
    """A sentence for each service level."""


def question_and_answer(summary: Summary, settings: Mapping[str, Any]) -> Answered:
    """Such as ``8 sites bring 94% of the demand within 30 minutes; no 8 can reach more than 94.1%.``"""
    words = _Words(summary, settings)
    question, reached, proved = {
        "cost": words.least_cost,
        "coverage": words.coverage,
        "fewest-sites": words.fewest_sites,
        "longest-trip": words.longest_trip,
    }[words.aim["name"]]()
    if not summary["total_demand"]:
        reached, proved = "there is no demand to serve", ""
    if summary["status"] == "relaxed":
        proved = "this plan exceeds a limit"
    service = (
        f"{_percent_down(band['reached'])} of the demand is within {words.of_travel(band['travel'])}, "
        f"where {100 * band['share']:.6g}% is asked for."
        for band in summary.get("service", ())
    )
    return Answered(question, sentence("; ".join(filter(None, (reached, proved)))), tuple(service))


def sites_are_given(settings: Mapping[str, Any]) -> bool:
    """Whether the result judges the planner's own sites, so that its bound says nothing about others."""
    return any(settings.get(option) for option in ("open", "assigned"))


def claim_on_cost(gap: float) -> str | None:
    """The end of a sentence that starts with "no plan". None if the gap is too wide to prove anything."""
    if (saving := percent_at_most(gap)) == "100%":
        return None
    return "is cheaper" if saving == "0%" else f"can be more than {saving} cheaper"


class _Words:
    """Each aim's method gives the question, what the plan reaches, and what is proved about other plans."""

    def __init__(self, summary: Summary, settings: Mapping[str, Any]) -> None:
        self.summary, self.settings, self.aim = summary, settings, aim_in(summary)
        self.count, self.are_given = len(summary["open_sites"]), sites_are_given(settings)
        self.is_best = (self.aim["gap"] or 0) <= SAME

    def least_cost(self) -> tuple[str, str, str]:
        if self.are_given:
            question = f"What does it cost to serve {self._demand_asked()} from {self._sites_asked()}?"
        else:
            question = f"Which {self._sites_serve()} {self._demand_asked()} at the least cost?"
        cost = f"{figure(self.aim['value'])} {self.settings.get('cost-unit', '')}".strip()
        claim = claim_on_cost(self.aim["gap"] or 0)
        proved = f"{self._no_plan()} {claim}" if claim else ""
        return question, f"{self._served()} at a cost of {cost}", proved

    def coverage(self) -> tuple[str, str, str]:
        verb = f"bring {self._within()}" if self._within() else "serve"
        question = f"How much of the demand can {self._sites_asked()} {verb}?"
        if not self.summary["unserved_demand"]:
            return question, self._served(), ""
        most = _percent_up(self.aim["bound"] / self.summary["total_demand"])
        beyond = "" if self.is_best else f" than {most}"
        proved = f"{self._no_rival()} can reach more{beyond}" if self.is_best or most != "100%" else ""
        return question, self._served(), proved

    def fewest_sites(self) -> tuple[str, str, str]:
        task = f"{'bring' if self._within() else 'serve'} {self._demand_asked()} {self._within()}".strip()
        if self.summary.get("service") and not self._within():
            task = "meet the service levels" if len(self.summary["service"]) > 1 else "meet the service level"
        needed = math.ceil(self.aim["bound"] - SAME)
        proved = "no plan can do with fewer" + ("" if self.is_best else f" than {needed:,}")
        if self.are_given:
            return f"Can {self._sites_asked()} {task}?", self._served(), ""
        return f"How few sites can {task}?", self._served(), proved if needed > 0 else ""

    def longest_trip(self) -> tuple[str, str, str]:
        question = f"How short can the longest trip be with {self._sites_asked()}?"
        longest = -shortened_down(-self.aim["value"])
        beyond = "" if self.is_best else f" than {self.of_travel(shortened_down(self.aim['bound']))}"
        proved = f"{self._no_rival()} can make the longest trip shorter{beyond}" if self.aim["bound"] else ""
        return question, self._served(f"within {self.of_travel(longest)}"), proved

    def of_travel(self, travel: float) -> str:
        unit = self.summary["travel_unit"]
        return f"{amount(travel)} {unit.removesuffix('s') if travel == 1 else unit}"

    def _within(self) -> str:
        limit = self.settings.get("max-travel")
        if limit is None:
            return ""
        if names_a_column(limit):
            return "within each client's own limit"
        return f"within {limit if isinstance(limit, str) else self.of_travel(limit)}"

    def _served(self, within: str = "") -> str:
        total, within = self.summary["total_demand"], within or self._within()
        share = 1 - self.summary["unserved_demand"] / total if total else 1
        part = "all" if share == 1 else _percent_down(share)
        verb = ("bring" if within else "serve") + "s" * (self.count == 1)
        return f"{counted(self.count, 'site')} {verb} {part} of the demand {within}".strip()

    def _demand_asked(self) -> str:
        total, outliers = self.summary["total_demand"], self.summary["outlier_limit"] or 0
        if "assigned" in self.settings:
            return "the demand"
        return (
            f"{_percent_down(1 - outliers / total)} of the demand" if 0 < outliers < total else "the demand"
        )

    def _sites_serve(self) -> str:
        most = self.settings.get("max-sites")
        if most in (None, 1):
            return "site serves" if most else "sites serve"
        return f"{most:,} {'' if most == self.settings.get('min-sites') else 'or fewer '}sites serve"

    def _sites_asked(self) -> str:
        if self.are_given:
            return "this site" if self.count == 1 else f"these {self.count:,} sites"
        most, budget = self.settings.get("max-sites"), self.settings.get("budget")
        if budget is None:
            return "the sites" if most is None else counted(most, "site")
        return ("" if most is None else f"{counted(most, 'site')} and ") + f"a budget of {amount(budget)}"

    def _no_plan(self) -> str:
        return "no plan with these sites" if self.are_given else "no plan"

    def _no_rival(self) -> str:
        """``no 8``, if the plan has all the 8 sites allowed; otherwise ``no plan``.

        With a budget it is always ``no plan``, since 8 dearer sites might do better.
        """
        is_the_limit = self.count == self.settings.get("max-sites") and "budget" not in self.settings
        if self.are_given or not is_the_limit:
            return self._no_plan()
        return "no other site" if self.count == 1 else f"no {self.count:,}"


def _percent_down(share: float) -> str:
    return f"{math.floor(round(1000 * share, 6)) / 10:g}%"


def _percent_up(share: float) -> str:
    return f"{min(1000, math.ceil(round(1000 * share, 6))) / 10:g}%"
