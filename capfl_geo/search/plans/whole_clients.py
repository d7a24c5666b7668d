"""Plans with whole clients: some clients of a draft are annealed anew, and the rest stay where they are."""

import math

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.ragged import starts_of
from capfl_geo.search.data.draft import Draft, largest_pieces, whole_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Lists, rows_of
from capfl_geo.search.data.quota import NONE, SLACK, among
from capfl_geo.search.plans.dice import new_dice
from capfl_geo.search.plans.flow import places_of
from capfl_geo.search.plans.moves import best_offers, typical_regrets
from capfl_geo.search.plans.options import options_of
from capfl_geo.search.plans.packing_kernels import BEST_COST, NUM_OPTIONS, WORK, Packing, anneal

MOVABLE_AT_A_PLACE = 30
HEAT, SITE_HEAT = 0.5, 0.01
"""The first heat, as shares of what it typically costs to move a client, and to close a site."""
COOLING = 0.03
SITE_MOVES = 2.5
"""In each sweep, for each site that may move."""
WORK_OF_A_TRY, WORK_OF_A_STEP = 250, 25


def made_whole(instance: Instance, split: Draft, work: float, effort: Effort) -> Draft | None:
    """A plan on the sites of `split` that keeps every client whole; None if none is found.

    The flow's prices show which clients could move at little cost, and only those take part.
    """
    if len(split.clients) == instance.num_clients:
        return split
    homes = split.places[largest_pieces(split, instance.num_clients)]
    _, paid, otherwise = best_offers(instance, split)
    order = np.lexsort((instance.demand * (otherwise - paid), homes))
    rank = np.arange(len(order)) - np.searchsorted(homes[order], homes[order])
    is_movable = (rank < MOVABLE_AT_A_PLACE) | (np.bincount(split.clients)[order] > 1)
    effort.work += 150 * instance.num_clients
    return annealed(instance, split, np.sort(order[is_movable]), None, work, effort)


def annealed(
    instance: Instance, start: Draft, clients: Ints, candidates: Bools | None, work: float, effort: Effort
) -> Draft | None:
    """The best plan found by moving `clients`; None if there is none. Split clients start at their main site.

    With `candidates`, those sites may open, and a site may close if all its clients take part.
    """
    pieces = largest_pieces(start, instance.num_clients)
    whole = whole_draft(
        instance, start.places[pieces], start.unit_costs[pieces], start.place_prices, start.sites
    )
    client_regret, site_regret = typical_regrets(instance, start, clients)
    heat = HEAT * client_regret * 2 ** effort.rng.uniform(-1, 1)
    site_heat = max(1.0, SITE_HEAT * site_regret / (HEAT * client_regret))
    state, places = _packing(instance, start, whole, clients, candidates, heat, effort)
    may_move = 0 if candidates is None else 1 + np.count_nonzero(state.may_close & state.is_open[:-2])
    site_moves = math.ceil(may_move * SITE_MOVES * 2 ** effort.rng.uniform(-1, 1))
    sweeps = max(int(work / (WORK_OF_A_TRY * len(clients) * (1 + site_moves / (2 * may_move + 1)))), 30)
    anneal(state, heat, heat * COOLING, site_heat, sweeps, site_moves, effort.stop)
    effort.work += WORK_OF_A_STEP * state.totals[WORK] + 100 * len(state.near.cost) + 200 * len(pieces) + 1e6
    if state.totals[BEST_COST] == np.inf:
        return None
    homes, unit_costs, prices = whole.places, whole.unit_costs, start.place_prices.copy()
    homes[clients], unit_costs[clients] = places[state.best_home], state.best_paid / state.demand
    prices[places] = state.price
    opened = np.union1d(np.setdiff1d(start.sites, places), places[:-2][state.best_open[:-2]])
    plan = whole_draft(instance, homes, unit_costs, prices, opened)
    return plan if np.all(plan.loads[:-1] <= instance.room * (1 + 2 * SLACK)) and not plan.breach else None


def _packing(
    instance: Instance,
    start: Draft,
    whole: Draft,
    clients: Ints,
    candidates: Bools | None,
    heat: float,
    effort: Effort,
) -> tuple[Packing, Ints]:
    """The annealing's state, which knows only the places that these clients might use; and those places."""
    near, sites, may_close = options_of(instance, start, clients, candidates, in_sight=NUM_OPTIONS + 1)
    places, demand, size = places_of(instance, sites), instance.demand[clients], len(clients)
    room = np.append(instance.room, 0.0)[places] * (1 + SLACK) + SLACK * demand.min()
    excess, price = whole.loads[places] - room, start.place_prices[places]
    is_open = np.isin(places, places_of(instance, start.sites))
    min_load = np.append(instance.min_load[sites] * (1 - SLACK), (0.0, 0.0))
    least_excess = np.where(is_open & (min_load > 0), min_load - room, -np.inf)
    state = Packing(
        near,
        _by_place(near, demand, instance.unserved_cost[clients], len(sites)),
        demand,
        room,
        min_load,
        instance.opening_cost[sites],
        may_close,
        is_open,
        among(instance.quota, sites, start.sites),
        excess,
        least_excess,
        fine=np.abs(price) + 2 * heat / demand.mean(),
        price=price,
        totals=np.array([0, np.inf, np.sum((excess > 0) | (excess < least_excess)), 0, 0]),
        home=np.searchsorted(places, whole.places[clients]).astype(np.uint32),
        paid=demand * whole.unit_costs[clients],
        option=np.full((size, NUM_OPTIONS), len(places) - 1, np.uint32),
        option_cost=np.empty((size, NUM_OPTIONS)),
        first=np.full(len(places), NONE, np.int32),
        following=np.empty(size, np.int32),
        preceding=np.empty(size, np.int32),
        tried=np.empty(size, np.uint32),
        tried_home=np.empty(size, np.uint32),
        tried_paid=np.empty(size),
        best_home=np.empty(size, np.uint32),
        best_paid=np.empty(size),
        best_open=is_open.copy(),
        dice=new_dice(effort.rng),
    )
    return state, places


def _by_place(near: Lists, demand: Floats, unserved_cost: Floats, num_sites: int) -> Lists:
    """For each site and for left out, its clients with what they would pay in all, the nearest first."""
    optional = np.flatnonzero(np.isfinite(unserved_cost))
    clients = np.append(rows_of(near), optional)
    places = np.append(near.other, np.full(len(optional), num_sites))
    costs = np.append(near.cost, unserved_cost[optional])
    order = np.argsort(places + costs / (2 * costs.max(initial=0.0) or 1.0))
    start = starts_of(places, num_sites + 1)
    return Lists(start, clients[order].astype(np.uint32), (demand[clients] * costs)[order])
