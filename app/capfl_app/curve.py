"""The best plan for each number of sites."""

import threading
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from capfl_app.question import Question
from capfl_app.search import best_plan, trips_of
from capfl_geo.errors import Infeasible, InputError, Interrupted, NoPlanFound
from capfl_geo.export.summary import Summary
from capfl_geo.progress import OnProgress
from capfl_geo.results.facts import Facts
from capfl_geo.results.summary import summarise
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.preparation import pose
from capfl_geo.study.study import Study

MOST_POINTS = 25
LEAST_GAP = 0.01
MOST_SECONDS = 5
"""The search for a point ends at this gap or time. A click on it searches on, as the question asks."""


@dataclass(frozen=True, eq=False)
class Point:
    figures: dict[str, Any]
    trips: pd.DataFrame | None = None


@dataclass(eq=False)
class Curve:
    question: Question
    counts: list[int]
    points: dict[int, Point] = field(default_factory=dict)

    def is_about(self, question: Question) -> bool:
        """Whether the question is that of the curve, but for the number of sites."""
        return with_count(question, 1) == with_count(self.question, 1)

    def scenario_at(self, count: int, scenario: Scenario) -> Scenario:
        """The scenario of one point, made from that of the curve's question."""
        effort = {"gap": max(scenario.gap, LEAST_GAP), "time-limit": min(scenario.time_limit, MOST_SECONDS)}
        return scenario.with_options(_at_most(self.question, count) | effort)

    def find(self, count: int, study: Study, stop: threading.Event, progress: OnProgress) -> None:
        """Add a point. The search starts from the plan with the most sites so far."""
        last = [point.trips for point in self.points.values() if point.trips is not None]
        try:
            study, problem = pose(study)
            plan = best_plan(study, problem, last[-1] if last else None, stop, progress)
        except Interrupted:  # it is a kind of NoPlanFound
            raise
        except (Infeasible, NoPlanFound) as error:
            why = "no plan exists" if isinstance(error, Infeasible) else "no plan was found"
            self.points[count] = Point({"why": why})
        else:
            if plan.stopped == "interrupt":
                raise Interrupted
            self.note(count, summarise(Facts(study, problem, plan)), trips_of(problem, plan))

    def note(self, count: int, summary: Summary, trips: pd.DataFrame) -> None:
        demand = summary["total_demand"]
        figures = {
            "cost": summary["cost"]["total"],
            "served": 100 * (1 - summary["unserved_demand"] / demand) if demand else 100,
            "meanTravel": summary["mean_travel"],
            "longestTravel": summary["max_travel"],
            "open": len(summary["open_sites"]),
        }
        self.points[count] = Point(figures, trips)


def curve_of(question: Question, first: int, last: int) -> Curve:
    if question.options.keys() & {"open", "assigned"}:
        raise InputError(
            "The sites are given, so their number cannot vary. Clear --open and --assigned first."
        )
    if not 1 <= first < last:
        raise InputError("Give two numbers of sites, the smaller one first.")
    steps = min(last - first, MOST_POINTS - 1)
    return Curve(question, [first + round(step * (last - first) / steps) for step in range(steps + 1)])


def with_count(question: Question, count: int) -> Question:
    return question.with_options(_at_most(question, count))


def _at_most(question: Question, count: int) -> dict[str, Any]:
    """The options of one point. The aim fewest-sites would make all points alike, so it becomes cost."""
    aim = {"aim": None} if question.options.get("aim") == "fewest-sites" else {}
    return {"max-sites": count, "min-sites": None} | aim
