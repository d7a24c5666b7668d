"""How exactly limits are kept, and what to say when a problem needs more digits than a method has."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.pairs.table import in_blocks
from capfl_geo.problem import Problem

STRICT_SLACK = 4e-10
"""No limit is ever exceeded by more than this share of it."""
UNSEEN = 1e-3
"""Nor is it exceeded by more than this amount, unless a float of that size cannot hold the difference."""
WIDE = 1e7
"""Figures of one kind that differ by this factor strain the tolerances of a solver."""
MOST_READ = 4_000_000


def noise(size: ArrayLike, *, split: bool = False) -> Floats:
    """By how much a sum may exceed `size` and still equal it. In floats, 0.1 + 0.2 is more than 0.3.

    The parts of split clients are the results of many subtractions, so they have fewer good digits.
    """
    size = np.asarray(size, dtype=float)
    return np.asarray(np.clip(UNSEEN, (1e-13 if split else 5e-16) * size, STRICT_SLACK * size))


def too_wide(problem: Problem, method: str) -> InputError | None:
    """An error that names the figures on which a method has failed, or None if all figures are ordinary."""
    clients, sites = problem.client_ids, problem.site_ids
    binding = np.where(problem.capacity < problem.demand.sum(), problem.capacity, 0)
    amounts = [
        *_extremes(problem.demand, lambda at: f"the demand of client {clients[at]}"),
        *_extremes(binding, lambda at: f"the capacity of site {sites[at]}"),
        *_extremes(np.array([problem.outliers or 0]), lambda _: "the limit on outliers"),
    ]
    costs = [
        *_extremes(problem.opening_cost, lambda at: f"the opening cost of site {sites[at]}"),
        *_extreme_trips(problem),
        *_extremes(
            problem.unserved_cost, lambda at: f"the whole penalty of client {clients[at]}", problem.demand
        ),
    ]
    for figures, remedy in (
        (amounts, "Round the smallest figures to 0, or lower the largest"),
        (costs, "If a figure stands for no route or for a client that must be served, leave its cell empty"),
    ):
        if figures and max(figures)[0] > WIDE * min(figures)[0]:
            (least, smallest), (most, largest) = min(figures), max(figures)
            return InputError(
                f"--method {method} cannot work with figures that lie so far apart: {largest} is {most:.3g}, "
                f"and {smallest} is {least:.3g}. {remedy}. Or try another --method."
            )
    return None


def too_close(method: str, broken: str) -> InputError:
    """The error for a plan that exceeds a limit by less than the method can see."""
    return InputError(
        f"--method {method} cannot tell whether a limit is kept, because the figures differ from it only "
        f"after the ninth digit. In its plan, {broken}. Round the figures to nine digits, "
        f"or try --method {'best' if method == 'mip' else 'mip'}."
    )


def _extreme_trips(problem: Problem) -> Iterator[tuple[float, str]]:
    """Of a table that is not held, only the near pairs are read."""
    count = problem.num_sites if problem.costs.is_held else max(MOST_READ // problem.num_clients, 1)
    for block in in_blocks(np.arange(problem.num_clients), count):
        near = problem.costs.nearest(block, count)
        clients, sites = block[near.owners], near.site

        def name(at: int, clients: Ints = clients, sites: np.ndarray = sites) -> str:
            client, site = problem.client_ids[clients[at]], problem.site_ids[sites[at]]
            return f"the cost of serving client {client} from site {site}"

        yield from _extremes(near.figure, name, problem.demand[clients])


def _extremes(
    figures: Floats, name: Callable[[int], str], times: Floats | float = 1.0
) -> list[tuple[float, str]]:
    """The least and the greatest of the figures that are finite and above 0, each with its name."""
    figures = (np.where(np.isfinite(figures), figures, 0) * times).ravel()
    if not figures.any():
        return []
    ends = np.where(figures > 0, figures, np.inf).argmin(), figures.argmax()
    return [(float(figures[at]), name(int(at))) for at in ends]
