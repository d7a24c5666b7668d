"""The bound of one node: prices climb on a core of pairs, which grows where a price presses on it."""

from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Bools, Floats
from capfl_geo.search.bound.core import Core, build_core
from capfl_geo.search.bound.lagrange import Answer, Choice, Means, climb, evaluate, flip_costs, new_answer
from capfl_geo.search.bound.node import Node, chooses_by_budget, chooses_by_knapsack
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SHUT, Instance

STRETCH = 40
"""Iterations between looks at the core."""
MANY_SITES = 300
MARGIN = 0.15
"""How far the core reaches beyond a client's price, as a share of what that exceeds its cheapest cost by."""
LEAST_TOLL = 0.75
"""The share of its price below which a band cannot fall on one core."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    node: Node
    """With its new prices and bound."""
    value: float
    """The bound that `answer` proves, to which its reduced costs can be added."""
    openness: Floats
    """For each site: near the LP's solution, as is `share`."""
    share: Floats
    """For each pair of the core."""
    core: Core
    choice: Choice
    answer: Answer
    """At the node's prices."""

    def reach(self, instance: Instance) -> Floats:
        """How far each client's list should reach: past its price, once any price has met its floor."""
        prices = self.node.prices[: instance.num_clients] + self.node.pull
        if not np.any(prices >= self.core.floor * (1 - 1e-12)):
            return np.zeros(len(prices))
        is_short = (
            prices + 2 * MARGIN * np.maximum(prices - instance.cheapest_unit_cost, 0) >= self.core.floor
        )
        return np.where(is_short, np.nextafter(instance.floor, np.inf), 0.0)

    @property
    def place_prices(self) -> Floats:
        """What a unit of room is worth at each place: a start for a flow."""
        return np.append(self.answer.threshold, 0.0)


def relax(
    instance: Instance, node: Node, aim: float, enough: float, iterations: int, effort: Effort
) -> Relaxation:
    """Raise the node's bound. `aim` is the cost of a good plan, and a bound of `enough` closes the node."""
    choice, aim, enough = choice_at(instance, node), float(aim), float(enough)
    prices, size = node.prices.copy(), node.step_size
    margin, pressed = np.full(instance.num_clients, MARGIN), np.ones(instance.num_clients, dtype=bool)
    direction, num_bands = None, len(instance.service.travel) if instance.service else 0
    while True:
        if pressed.any():
            reach, tolls = (
                _reach(instance, prices, margin),
                LEAST_TOLL * prices[instance.num_clients :][:num_bands],
            )
            core = build_core(
                instance, np.sort(choice.live), reach, node.rows, node.packs, node.pull, list(tolls)
            )
            np.minimum(prices, core.ceiling, out=prices)
            answer = new_answer(core)
            value = evaluate(core, choice, answer, prices)
            direction = answer.direction.copy() if direction is None else direction
            means = Means(direction, 0.1 * answer.openness, np.zeros(len(core.client)))
            effort.work += 13 * _work(core) + 200_000
        value, size = climb(
            core, choice, answer, means, prices, value, aim, enough, size, STRETCH, effort.stop
        )
        effort.work += STRETCH * _work(core) + 7 * answer.packing_steps[0]
        answer.packing_steps[0] = 0
        iterations -= STRETCH
        if iterations <= 0 or value >= enough or effort.stopped:
            break
        pressed = _pressed(instance, core, prices, means) & (iterations > STRETCH)
        margin = np.where(pressed, 3 * margin + 0.5, margin)

    bound = max(node.bound, value)
    value = evaluate(core, choice, answer, prices)
    weight = means.openness[-1] or 1.0
    # A higher pull makes the core larger, so it must promise enough.
    promise = node.pull * (answer.lacking @ np.append(means.openness[:-1] / weight, 0.0))
    is_short = promise > max(0.03 * (min(aim, enough, 1.02 * bound) - bound), 0.0)
    pull = min(2 * node.pull, max(_largest_pull(instance), node.pull)) if is_short else node.pull
    return Relaxation(
        replace(node, prices=prices, pull=pull, bound=bound, step_size=size, rounds=node.rounds + 1),
        value,
        means.openness[:-1] / weight,
        means.share / weight,
        core,
        choice,
        answer,
    )


def _largest_pull(instance: Instance) -> float:
    return max(instance.stranded_cost, instance.dearest_plan / instance.min_load.max())


def bounds_if_flipped(relaxed: Relaxation, enough: float, effort: Effort) -> Floats:
    """2 x sites: a bound on the plans in which a site is shut (row 0), and on those in which it opens."""
    asked = relaxed.choice.live.copy()
    if len(asked) > MANY_SITES:  # each takes a pass over all, so ask only where the answer could be enough
        costs = np.abs(relaxed.answer.site_cost[asked])
        swing = costs + costs[relaxed.answer.openness[asked] > 0].max(initial=0.0)
        asked = asked[relaxed.value + swing >= enough]
    effort.work += len(asked) * len(relaxed.choice.live) * (3 + 2 * len(relaxed.choice.counts))
    return relaxed.value + flip_costs(relaxed.core, relaxed.choice, relaxed.answer, asked)


def gain_by_whole_clients(relaxed: Relaxation, effort: Effort) -> float:
    """How much higher the bound would be at the same prices, if the relaxation kept clients whole."""
    core = relaxed.core._replace(packing=True)
    effort.work += 3 * _work(core)
    return evaluate(core, relaxed.choice, new_answer(core), relaxed.node.prices) - relaxed.value


def choice_at(instance: Instance, node: Node) -> Choice:
    counts = [] if chooses_by_knapsack(instance) else [(*group, *span) for group, span in node.counts.items()]
    counts.sort(key=lambda count: count[1] - count[0])
    limits, family = instance.numbered_families
    return Choice(
        node.states.copy(),
        np.flatnonzero(node.states != SHUT),
        instance.tree.position,
        np.array(counts, dtype=np.int64).reshape(-1, 4),
        family,
        (instance.quota.spare[limits + 1] < 0).astype(np.int64),
        np.zeros(len(limits) + 1, np.int64),
        float(instance.must_serve),
        instance.budget if chooses_by_budget(instance) and not counts else np.inf,
        instance.spending,
    )


def _reach(instance: Instance, prices: Floats, margin: Floats) -> Floats:
    own = prices[: instance.num_clients]
    surplus = np.maximum(own - instance.cheapest_unit_cost, 0)
    return np.asarray(own + 1e-9 * np.abs(own) + margin * (surplus + surplus.mean()) + 1e-300)


def _pressed(instance: Instance, core: Core, prices: Floats, means: Means) -> Bools:
    """The clients whose price the core holds down; none if they are too few to matter."""
    count = instance.num_clients
    ceiling, direction = core.ceiling[:count], means.direction[:count]
    pressed = (prices[:count] >= ceiling) & (ceiling != instance.unserved_cost) & (direction > 0)
    pull = instance.demand * direction**2 * (prices[:count] != instance.unserved_cost)
    return np.asarray(pressed & (pull[pressed].sum() > 0.2 * pull.sum()))


def _work(core: Core) -> float:
    """Of one iteration."""
    return (
        ((25 if core.packing else 5) + 4 * bool(core.pull)) * len(core.client)
        + 15 * len(core.weight)
        + 150 * len(core.room)
    )
