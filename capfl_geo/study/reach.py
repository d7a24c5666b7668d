"""Clients that no site can serve: who they are, why, and which option would change that."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.errors import Infeasible
from capfl_geo.pairs.table import PairTable, in_blocks
from capfl_geo.precision import STRICT_SLACK
from capfl_geo.problem import Problem
from capfl_geo.spelling import names_a_column
from capfl_geo.study.given_sites import fixed_sites
from capfl_geo.study.pins import FREE, binding
from capfl_geo.study.study import Study
from capfl_geo.wording import amount, counted, some_of, typable

NO_SITE = -1


@dataclass(frozen=True, eq=False)
class Reach:
    """How far each client is from the sites that may open."""

    nearest: Floats
    """The travel to the nearest of them; inf if there is no route, NaN if routing stopped at the limit."""
    too_far: Bools
    unreachable: Bools

    @property
    def stranded(self) -> Bools:
        return self.too_far | self.unreachable


def reach_of(study: Study) -> Reach:
    travel, limits, pins = study.travel, study.travel_limits, binding(study.pins, study.clients)
    forbidden, everyone = fixed_sites(study.scenario, study.sites)[1], np.arange(len(limits))
    nearest, pinned = travel.nearest.copy(), np.flatnonzero(pins != FREE)
    if len(forbidden):
        may_open = np.delete(np.arange(len(study.sites.ids)), forbidden)
        nearest = nearest_among(travel.pairs, everyone, may_open)[1]
    nearest[pinned] = travel.pairs.at(pinned, pins[pinned])
    if study.scenario.roads is not None and np.isfinite(limits).all():
        # The table stops at the limit. Beyond it we know only the nearest site, which may be of no use.
        nearest[np.isinf(nearest) & np.isfinite(travel.nearest)] = np.nan
    return Reach(nearest, ~(nearest <= limits) & ~np.isinf(nearest), np.isinf(nearest))


def nearest_among(travel: PairTable, clients: Ints, sites: Ints) -> tuple[Ints, Floats]:
    """For each of the clients, the nearest of the sites and the travel to it; else `NO_SITE` and inf."""
    nearest, least = np.full(len(clients), NO_SITE), np.full(len(clients), np.inf)
    if not len(sites) or not len(clients):
        return nearest, least
    if not travel.is_held:
        near = travel.of_sites(sites).nearest(clients, 1)
        nearest[near.owners], least[near.owners] = sites[near.site], near.figure
        return nearest, least
    for block in in_blocks(np.arange(len(clients)), travel.shape[1]):
        rows = travel.rows(clients[block])[:, sites]
        nearest[block], least[block] = sites[rows.argmin(axis=1)], rows.min(axis=1)
    return np.where(np.isinf(least), NO_SITE, nearest), least


def check_reach(study: Study, problem: Problem) -> tuple[str, ...]:
    """Warn of the clients that have no usable site, or raise `Infeasible` if they may not be left out."""
    reach, penalty = reach_of(study), study.clients.penalty
    stranded = np.flatnonzero(reach.stranded & (problem.demand > 0))
    if (pinned := stranded[study.pins[stranded] != FREE]).size:
        raise _pins_refusal(study, reach, pinned)
    if not stranded.size or len(problem.forbidden) == problem.num_sites:
        return ()
    if penalty is not None and (unpriced := stranded[np.isinf(penalty[stranded])]).size:
        way_out = "An empty penalty means that a client must be served: fill it in to let them be left out."
        raise _refusal(_causes(study, reach, unpriced), way_out)
    lost = float(problem.demand[stranded].sum())
    if lost <= problem.unserved_limit * (1 + STRICT_SLACK):
        left_out = (
            f"Left out, since no site can serve them: {counted(len(stranded), 'client')}, "
            f"with a demand of {amount(lost)}{_price(study, problem, stranded)}."
        )
        # The warnings about roads have already named those whom the roads do not reach.
        unnamed = stranded if study.scenario.roads is None else stranded[reach.too_far[stranded]]
        return (" ".join([left_out, *_causes(study, reach, unnamed)]),)
    causes = _causes(study, reach, stranded)
    way_out = f"Or leave their demand out with --outliers {_enough(lost)}"
    if problem.outliers is None:
        raise _refusal(causes, f"{way_out}, or put a price on it with --penalty.")
    raise _refusal(causes, f"{way_out}: the {amount(problem.outliers)} allowed now is too little.")


def _pins_refusal(study: Study, reach: Reach, who: Ints) -> Infeasible:
    faults = {
        "No route joins the site that --pinned names to": who[reach.unreachable[who]],
        "The site that --pinned names lies beyond the --max-travel of": who[reach.too_far[who]],
    }
    causes = [
        f"{fault} {_named(study.clients.ids, clients, reach.nearest, study.travel.unit)}."
        for fault, clients in faults.items()
        if clients.size
    ]
    return _refusal(causes, "A pinned client is never left out. Pin it to another site, or empty its cell.")


def _refusal(causes: list[str], way_out: str) -> Infeasible:
    cause = "\n- ".join(["No plan exists: some clients have no usable site.", *causes])
    return Infeasible(f"{cause}\n{way_out}", cause=cause)


def _causes(study: Study, reach: Reach, who: Ints) -> list[str]:
    """A sentence or two for each cause, with the option that would do."""
    scenario, travel, ids = study.scenario, study.travel, study.clients.ids
    snap_m = np.zeros(len(ids)) if travel.client_snap_m is None else travel.client_snap_m
    is_off_road = reach.unreachable & (snap_m > scenario.max_snap)
    sentences = []
    if (off_road := who[is_off_road[who]]).size:
        named = _named(ids, off_road, snap_m.round(), "m")
        sentences.append(
            f"No connecting road lies within {amount(scenario.max_snap)} m of {named}."
            + _would_do("--max-snap", np.ceil(snap_m[off_road].max()))
        )
    if (cut_off := who[(reach.unreachable & ~is_off_road)[who]]).size:
        sentences.append(
            f"No route joins a usable site to {counted(len(cut_off), 'client')}: "
            f"{some_of([ids[client] for client in cut_off])}."
        )
    if (far := who[reach.too_far[who]]).size and names_a_column(scenario.max_travel):
        named = _named(ids, far, reach.nearest, travel.unit)
        sentences.append(f"No usable site lies within their own --max-travel of {named}.")
    elif far.size:
        sentences.append(
            f"No usable site lies within {amount(study.travel_limits[0])} {travel.unit} of "
            f"{_named(ids, far, reach.nearest, travel.unit)}."
            + (
                _would_do("--max-travel", reach.nearest[far].max())
                or " A larger --max-travel may reach them."
            )
        )
    return sentences


def _named(ids: tuple[str, ...], who: Ints, distance: Floats, unit: str) -> str:
    """``2 clients: B (0.9 km), A (0.8 km)``, the farthest first."""
    names = [
        f"{ids[client]} ({amount(distance[client])} {unit})" if np.isfinite(distance[client]) else ids[client]
        for client in who[np.argsort(-distance[who], kind="stable")[:5]]
    ]
    return f"{counted(len(who), 'client')}: {some_of([*names, *range(len(who) - len(names))])}"


def _would_do(option: str, needed: float) -> str:
    return f" {option} {_enough(needed)} would reach them." if np.isfinite(needed) else ""


def _enough(value: float) -> str:
    return np.format_float_positional(typable(value, noise=0), trim="-")


def _price(study: Study, problem: Problem, stranded: Ints) -> str:
    parts = []
    if problem.outliers is not None:
        parts.append(f"counts against the {amount(problem.outliers)} that --outliers allows")
    if study.clients.penalty is not None:
        paid = float(problem.demand[stranded] @ study.clients.penalty[stranded])
        parts.append(f"pays {amount(paid)} in penalties")
    return f", which {' and '.join(parts)}" if parts else ""
