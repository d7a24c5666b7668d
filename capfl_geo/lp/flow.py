"""The cheapest split assignment to given sites, as a min-cost flow. The only module that knows pylmcf.

Besides the sites, demand can flow to two more places. "Left out" charges the penalty and holds the
outlier limit. "Stranded" holds anything at a prohibitive cost, so that there is always a flow, and with
it prices. Each client starts with arcs to its nearest sites, and others are priced in until none would help.
"""

import math
from dataclasses import dataclass

import numpy as np
from pylmcf import Graph
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.lp.scale import row_blocks, scale_to
from capfl_geo.precision import noise
from capfl_geo.problem import Problem

ARCS_AT_A_TIME = 6
DUST = 1e-9
"""A piece of a client's demand that is no larger than this share of it is float noise."""
SLACKS = (0.0, 1e-12, 4e-9)
"""The shares by which limits may give, tried in turn: in floats, 0.1 + 0.2 does not fit into 0.3."""
WASTED_DIGITS = 1e3
"""A flow is found again if its costs could be stated this many times more exactly."""

_ALL_DEMAND = 2**58
_STRANDED_COST = 2**58
_NO_ROUTE = 2**61


@dataclass(frozen=True, eq=False)
class Flow:
    """As much demand as can be placed, at the least cost."""

    assignment: csr_array
    """Clients x all the problem's sites: the demand served."""
    stranded: Floats
    """For each client, the demand that can be neither served nor left out."""
    prices: Floats
    """For each client, what one more unit of its demand would cost."""

    @property
    def fits(self) -> bool:
        return not self.stranded.any()


def cheapest_flow(
    problem: Problem,
    sites: Ints,
    *,
    capacity: Floats | None = None,
    unserved_limit: float | None = None,
    openness: Floats | None = None,
    strict: bool = False,
) -> Flow:
    """The demand that each client sends to each of `sites`.

    `capacity` and `unserved_limit` stand in for the problem's own. `openness` is the largest share of any
    one client that a site may serve. The arrays have an entry for each site of the problem.
    With `strict`, limits give only as far as the check of a plan allows.
    """
    sites = np.asarray(sites, dtype=np.int64)
    total = problem.demand.sum()
    room = np.r_[
        (problem.capacity if capacity is None else capacity)[sites],
        problem.unserved_limit if unserved_limit is None else unserved_limit,
    ]
    shares = np.ones(len(sites)) if openness is None else openness[sites]
    dust = noise(problem.demand, split=True) / 2 if strict else DUST * problem.demand
    slacks = (
        [0.0, noise(room, split=True) / 2]
        if strict
        else [slack * np.minimum(room, total) for slack in SLACKS]
    )
    ceiling = np.inf
    while True:
        network = _Network(problem, sites, shares, dust, ceiling)
        for slack in slacks:
            flow = network.solve(np.minimum(room + slack, 2 * total))
            if flow.fits or flow.stranded.sum() > SLACKS[-1] * total:
                break
        # A change to this flow saves at most one of its costs at each place, so no dearer arc can help.
        # If there is a far dearer one, it has taken the digits that the others need, and is lowered.
        ceiling = 2 * network.num_places * network.dearest_used
        if not 0 < WASTED_DIGITS * ceiling < network.dearest:
            return flow


class _Network:
    """The flow problem in whole numbers. Its places are the sites, then "left out", then "stranded"."""

    def __init__(self, problem: Problem, sites: Ints, openness: Floats, dust: Floats, ceiling: float) -> None:
        self.problem, self.sites, self.dust = problem, sites, dust
        self.shares = np.r_[openness, 1.0, 1.0]
        self.arcs_at_a_time = min(math.ceil(ARCS_AT_A_TIME / self.shares.mean()), len(sites) + 1)
        self.left_out, self.stranded, self.num_places = len(sites), len(sites) + 1, len(sites) + 2
        self.blocks = list(row_blocks(problem.num_clients, self.num_places))

        self.amount_scale = scale_to(problem.demand.sum(), _ALL_DEMAND)
        self.supply = np.maximum(problem.demand * self.amount_scale, problem.demand > 0).astype(np.int64)
        # No way of making room, which passes each place at most once, costs as much as being stranded.
        dearest = max(
            costs.max(initial=0, where=np.isfinite(costs)) for costs in map(self._costs, self.blocks)
        )
        self.dearest, self.dearest_used = min(dearest, ceiling), 0.0
        self.cost_scale = scale_to(self.dearest, _STRANDED_COST / (2 * self.num_places))

        everyone = np.arange(problem.num_clients)
        optional = np.flatnonzero(np.isfinite(problem.unserved_cost))
        self.arcs = np.sort(np.r_[self._arc(optional, self.left_out), self._arc(everyone, self.stranded)])
        self._add_better_arcs(np.full(len(everyone), _STRANDED_COST), np.zeros(self.num_places, np.int64))

    def solve(self, room: Floats) -> Flow:
        """The best flow over all arcs, given the room at each site and at "left out"."""
        limits = np.r_[np.ceil(room * self.amount_scale).astype(np.int64), 2 * _ALL_DEMAND]
        while True:
            amounts, client_prices, place_prices = self._solve_on_arcs(limits)
            if not self._add_better_arcs(client_prices, place_prices):
                return self._flow(amounts, client_prices)

    def _arc(self, clients: Ints, places: Ints | int) -> Ints:
        """Arcs as single numbers, which sort in the order that pylmcf asks for."""
        return clients * self.num_places + places

    def _costs(self, block: slice) -> Floats:
        costs = np.full((block.stop - block.start, self.num_places), np.inf)
        costs[:, : self.left_out] = self.problem.unit_cost[block].take(self.sites, axis=1)
        costs[:, self.left_out] = self.problem.unserved_cost[block]
        return costs

    def _whole(self, costs: Floats) -> Ints:
        whole = np.rint(np.minimum(costs, self.dearest) * self.cost_scale)
        return np.where(np.isinf(costs), _NO_ROUTE, whole).astype(np.int64)

    def _add_better_arcs(self, client_prices: Ints, place_prices: Ints) -> bool:
        """Give each client the few arcs that undercut its price the most; say whether there were any."""
        found, count = [], self.arcs_at_a_time
        for block in self.blocks:
            reduced = self._whole(self._costs(block)) + place_prices - client_prices[block, None]
            first, last = np.searchsorted(self.arcs, self._arc(np.array([block.start, block.stop]), 0))
            reduced.put(self.arcs[first:last] - block.start * self.num_places, 0)
            rows = np.flatnonzero((reduced.min(axis=1) < 0) & (self.supply[block] > 0))
            places = np.argpartition(reduced[rows], count - 1, axis=1)[:, :count]
            arcs = self._arc(block.start + rows[:, None], places)
            found.append(arcs[reduced[rows[:, None], places] < 0])
        self.arcs = np.sort(np.concatenate([self.arcs, *found]))
        return any(arcs.size for arcs in found)

    def _arc_costs(self, clients: Ints, places: Ints) -> Ints:
        costs = np.full(len(clients), _STRANDED_COST)
        served, left_out = places < self.left_out, places == self.left_out
        costs[served] = self._whole(self.problem.unit_cost[clients[served], self.sites[places[served]]])
        costs[left_out] = self._whole(self.problem.unserved_cost[clients[left_out]])
        return costs

    def _solve_on_arcs(self, limits: Ints) -> tuple[Ints, Ints, Ints]:
        """The amount on each arc so far, and the prices of the clients and of the places."""
        clients, places = np.divmod(self.arcs, self.num_places)
        first_place, sink = self.problem.num_clients, self.problem.num_clients + self.num_places
        graph = Graph(
            sink + 1,
            np.r_[clients, first_place:sink].astype(np.int32),
            np.r_[first_place + places, np.full(self.num_places, sink)].astype(np.int32),
        )
        zeros = np.zeros(self.num_places, np.int64)
        graph.set_node_supply(np.r_[self.supply, zeros, -self.supply.sum()])
        # An arc to a wholly open site is never full, so that it cannot undercut its client's price.
        widths = (self.supply[clients] * self.shares[places]).astype(np.int64) + 1
        graph.set_edge_capacities(np.r_[widths, limits])
        graph.set_edge_costs(np.r_[self._arc_costs(clients, places), zeros])
        graph.solve()
        potentials = graph.potentials()
        prices = np.clip(potentials[sink] - potentials, 0, _STRANDED_COST)
        return graph.result()[: len(clients)], prices[:first_place], prices[first_place:sink]

    def _flow(self, amounts: Ints, client_prices: Ints) -> Flow:
        problem = self.problem
        clients, places = np.divmod(self.arcs, self.num_places)
        real = amounts > (self.dust * self.amount_scale)[clients]
        clients, places, amounts = clients[real], places[real], amounts[real].astype(float)
        demand = amounts * (problem.demand[clients] / np.bincount(clients, amounts)[clients])
        served, stranded = places < self.left_out, places == self.stranded
        self.dearest_used = max(
            problem.unit_cost[clients[served], self.sites[places[served]]].max(initial=0),
            problem.unserved_cost[clients[places == self.left_out]].max(initial=0),
        )
        return Flow(
            csr_array(
                (demand[served], (clients[served], self.sites[places[served]])), shape=problem.unit_cost.shape
            ),
            np.bincount(clients[stranded], demand[stranded], problem.num_clients).astype(float),
            client_prices / self.cost_scale,
        )
