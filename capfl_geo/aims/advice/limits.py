"""The limits of a problem, as a planner would name them, and how each is lifted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from capfl_geo.aims.advice import least_changes
from capfl_geo.aims.advice.least_changes import Change
from capfl_geo.aims.solver import Solver
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem, changed
from capfl_geo.problem_checks import Band
from capfl_geo.spelling import option_name


@dataclass(frozen=True)
class Limit:
    keyword: str
    name: str
    lifted: Callable[[Problem], Problem]
    least_change: Callable[[Problem, Plan, Solver], Change] | None = None
    """None if no one value can be advised."""
    spelt: Callable[[float], tuple[object, str]] | None = None
    """For a change: the keyword's value, and the advice in words. By default, both are the number."""

    def advice(self, value: float) -> tuple[object, str]:
        return self.spelt(value) if self.spelt else (value, as_option(self.keyword, value))


def as_option(keyword: str, value: float) -> str:
    return f"--{option_name(keyword)} {np.format_float_positional(value, 12, fractional=False, trim='-')}"


def limits_of(problem: Problem) -> Iterator[Limit]:
    """The limits that the problem has, those first that planners most often change."""
    total = float(problem.demand.sum())
    if problem.unserved_limit < total:
        name = as_option("outliers", problem.outliers) if problem.outliers else "serving everyone"
        yield Limit("outliers", name, _with(outliers=total), least_changes.outliers)
    for keyword, least_change in (("max_sites", least_changes.max_sites), ("budget", least_changes.budget)):
        if (now := getattr(problem, keyword)) is not None:
            yield Limit(keyword, as_option(keyword, now), _with(**{keyword: None}), least_change)
    yield from (_band(problem, band) for band in dict.fromkeys(problem.service))
    if now := problem.min_sites:
        least_change = partial(least_changes.min_sites, now=now)
        yield Limit("min_sites", as_option("min_sites", now), _with(min_sites=None), least_change)
    if problem.min_load.any():
        yield _for_each_site(problem, "min_load", "the least loads", 0, least_changes.min_load)
    if problem.capacity.min() < total:
        yield _for_each_site(problem, "capacity", "the capacities", np.inf, least_changes.capacity)
    if not problem.split and (problem.capacity.min() < total or problem.min_load.any()):
        spelt = (True, "allow --split")
        yield Limit(
            "split", "keeping clients whole", _with(split=True), lambda *_: Change(1, False), lambda _: spelt
        )
    if problem.groups:
        yield Limit("groups", "the limits on groups", _with(groups=()))
    for keyword in ("required", "forbidden"):
        if len(getattr(problem, keyword)):
            yield Limit(keyword, f"the {keyword} sites", _with(**{keyword: ()}))
    if problem.penalty is not None and np.isinf(problem.penalty).any():
        yield Limit("penalty", "the clients that must be served", _with(penalty=0))


def _with(**changes: Any) -> Callable[[Problem], Problem]:
    return lambda problem: changed(problem, **changes)


def _for_each_site(
    problem: Problem, keyword: str, name: str, none: float, change: Callable[..., Change]
) -> Limit:
    """A value can be advised only where all sites have the same."""
    figures, lifted = getattr(problem, keyword), _with(**{keyword: none})
    if np.any(figures != (now := float(figures[0]))):
        return Limit(keyword, name, lifted)
    return Limit(keyword, as_option(keyword, now), lifted, partial(change, now=now))


def _band(problem: Problem, band: Band) -> Limit:
    def lifted(problem: Problem) -> Problem:
        return changed(problem, service=[other for other in problem.service if other != band])

    def in_words(share: float) -> str:
        return f"{100 * share:.12g}% within {band.travel:.12g}"

    def spelt(share: float) -> tuple[object, str]:
        bands = [(share if other == band else other.share, other.travel) for other in problem.service]
        return bands, f"{in_words(share)}, in --service"

    least_change = partial(least_changes.share, now=band.share, travel=band.travel)
    return Limit("service", f"serving {in_words(band.share)}", lifted, least_change, spelt)
