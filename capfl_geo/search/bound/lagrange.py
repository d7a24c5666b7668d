"""The Lagrangian relaxation, and the volume algorithm that moves its prices (Barahona and Anbil, 2000).

Each unit of demand gets a price in place of the rule that it is served or left out, and so does each extra
row (a cut, a band, a limit). What remains is a knapsack for each site, one more for those left out, and the
choice of sites. Its value is a lower bound for any prices. These kernels call each other, so share a file.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.bound.core import Core
from capfl_geo.search.data.instance import FREE, OPEN, SHUT, States

MOST_PACKED = 400
MOST_PACKING_STEPS = 50_000
"""A longer or harder 0/1 knapsack is solved in fractions, which is weaker and still a bound."""
MOST_IDLE = 40
"""So is the knapsack of a site that has not been chosen for this many evaluations, until it is."""


class Choice(NamedTuple):
    """The rules for choosing sites: nested limits on counts or, without any, a budget or enough capacity."""

    states: States
    live: Ints
    """The sites that are not SHUT. Each evaluation sorts them."""
    position: Ints
    counts: Ints
    """Rows of (first, last, fewest, most) over positions in the site tree, the smallest group first."""
    family: Ints
    """For each site, the number of its family or -1; empty if there are none."""
    family_fewest: Ints
    family_count: Ints
    """For each family: how many of it must open, and scratch space."""
    must_serve: float
    budget: float
    spending: Floats


class Answer(NamedTuple):
    """The relaxation solved at one set of prices, and scratch space. Places are the sites, then left out."""

    site_cost: Floats
    """For each site, its opening cost less what it gains."""
    openness: Floats
    threshold: Floats
    """For each place, the gain a unit above which a client is taken."""
    tie_share: Floats
    """For each place, the share taken of clients exactly at the threshold; -1 if `share` is filled."""
    lacking: Floats
    """For each place, what it would lack of its least load."""
    window: Floats
    """For each place, how far from the last threshold to look first for the next."""
    share: Floats
    """For each pair of an open place, the share of the client that it takes."""
    direction: Floats
    """For each price, the subgradient divided by its weight."""
    idle: Ints
    """For each place, the evaluations since it was last open."""
    packing_steps: Ints
    """One running count."""
    surcharge: Floats
    pattern_flow: Floats
    rate: Floats
    weight: Floats
    taken: Floats
    item: Ints
    flips: Ints
    state: States


def new_answer(core: Core) -> Answer:
    num_places, num_patterns = len(core.room), len(core.pattern_row)
    longest = max(int(np.diff(core.start).max()), num_places) + 1
    return Answer(
        site_cost=np.zeros(num_places),
        openness=np.zeros(num_places),
        threshold=np.zeros(num_places),
        tie_share=np.zeros(num_places),
        lacking=np.zeros(num_places),
        window=np.zeros(num_places),
        share=np.zeros(len(core.client)),
        direction=np.zeros(len(core.weight)),
        idle=np.zeros(num_places, np.int64),
        packing_steps=np.zeros(1, np.int64),
        surcharge=np.zeros(num_patterns),
        pattern_flow=np.zeros(num_patterns),
        rate=np.empty(longest),
        weight=np.empty(longest),
        taken=np.empty(longest),
        item=np.empty(longest, np.int64),
        flips=np.empty((3, longest), np.int64),
        state=np.empty(num_places - 1, np.int8),
    )


class Means(NamedTuple):
    """Running means of the answers. They tend to a solution of the LP."""

    direction: Floats
    openness: Floats
    """For each place. "Left out" is always open, so its entry is the weight by which to divide."""
    share: Floats


@kernel
def climb(
    core: Core,
    choice: Choice,
    answer: Answer,
    means: Means,
    prices: Floats,
    bound: float,
    aim: float,
    enough: float,
    size: float,
    iterations: int,
    stop: Bools,
) -> tuple[float, float]:
    """Move `prices` to raise their `bound` towards `aim`, or to `enough`. Returns it and the step size."""
    trial, failures = prices.copy(), 0
    fade = 1.0  # the means fade by one common factor, so that an iteration touches only the open sites
    for _ in range(iterations):
        rise = min(max(aim - bound, 2e-3 * bound), 0.3 * max(abs(bound), 0.05 * aim))
        if bound >= enough or stop[0] or not _step(core, prices, means.direction, size * rise, trial):
            break
        value = evaluate(core, choice, answer, trial)
        blend, agrees = _blend(core, prices, answer.direction, means.direction)
        fade *= 1 - blend
        _add_to_means(core, answer, blend / fade, means)
        if value > bound:
            bound, failures = value, 0
            for index in range(len(prices)):
                prices[index] = trial[index]
            size = min(2.0, size * 1.5) if agrees else size
        else:
            failures += 1
            size = size * 0.66 if failures % 5 == 0 else size
    for place in range(len(means.openness)):
        means.openness[place] *= fade
    for pair in range(len(means.share)):
        means.share[pair] *= fade
    return bound, size


@kernel_part
def _is_blocked(core: Core, index: int, price: float, way: float) -> bool:
    return bool(((price <= core.lowest[index]) & (way < 0)) | ((price >= core.ceiling[index]) & (way > 0)))


@kernel_part
def _step(core: Core, prices: Floats, direction: Floats, rise: float, trial: Floats) -> bool:
    """Move so far along `direction` that a linear function would gain `rise`. False if there is no way up."""
    slope = 0.0
    for index in range(len(prices)):
        if not _is_blocked(core, index, prices[index], direction[index]):
            slope += core.weight[index] * direction[index] ** 2
    if slope <= 1e-24 * core.weight[0]:
        return False
    for index in range(len(prices)):
        moved = prices[index] + rise / slope * direction[index]
        trial[index] = min(max(moved, core.lowest[index]), core.ceiling[index])
    return True


@kernel_part
def _blend(core: Core, prices: Floats, direction: Floats, mean: Floats) -> tuple[float, bool]:
    """Mix `direction` into `mean` so as to shorten it. Returns its share, and whether the two agree."""
    new_new = new_mean = mean_mean = 0.0
    for index in range(len(mean)):
        if not _is_blocked(core, index, prices[index], mean[index]):
            new_new += core.weight[index] * direction[index] ** 2
            new_mean += core.weight[index] * direction[index] * mean[index]
            mean_mean += core.weight[index] * mean[index] ** 2
    apart = new_new - 2 * new_mean + mean_mean
    blend = min(0.1, max(0.01, (mean_mean - new_mean) / apart)) if apart > 0 else 0.1
    for index in range(len(mean)):
        mean[index] += blend * (direction[index] - mean[index])
    return blend, new_mean >= 0


@kernel_part
def _add_to_means(core: Core, answer: Answer, weight: float, means: Means) -> None:
    for place in range(len(core.room)):
        if answer.openness[place] > 0:
            added = weight * answer.openness[place]
            means.openness[place] += added
            for pair in range(core.start[place], core.start[place + 1]):
                means.share[pair] += added * answer.share[pair]


@kernel
def evaluate(core: Core, choice: Choice, answer: Answer, prices: Floats) -> float:
    """Fill `answer` for these prices, and return the bound; inf if no choice of sites keeps the rules."""
    num_clients, left_out = len(core.demand), len(core.opening_cost)
    for pattern in range(1, len(core.pattern_row)):
        own = prices[num_clients + core.pattern_row[pattern]]
        answer.surcharge[pattern] = answer.surcharge[core.pattern_parent[pattern]] + own
    for site in choice.live:
        answer.site_cost[site] = core.opening_cost[site] - _gain(core, answer, prices, site)
    for term in range(len(core.term_row)):
        row_price = prices[num_clients + core.term_row[term]]
        answer.site_cost[core.term_site[term]] += row_price * core.term_weight[term]

    value, unsettled = 0.0, True
    while unsettled:
        _rank(core, choice, answer)
        value = _choose(core, choice, answer)
        unsettled = core.packing and _wake_chosen(core, choice, answer, prices)
    for site in choice.live:
        answer.idle[site] = 0 if answer.openness[site] > 0 else answer.idle[site] + 1
    value -= _gain(core, answer, prices, left_out)
    answer.openness[left_out] = 1.0
    _fill_direction(core, answer, prices)
    earned, charged = core.base_cost, 0.0
    for client in range(num_clients):
        earned += core.demand[client] * prices[client]
    for row in range(len(core.row_limit)):
        charged += core.row_limit[row] * prices[num_clients + row]
    return value + earned - charged - 1e-13 * (abs(earned) + abs(charged))  # less any rounding error


@kernel_part
def _wake_chosen(core: Core, choice: Choice, answer: Answer, prices: Floats) -> bool:
    """Pack whole clients into the idle sites that were chosen, and say whether there were any."""
    woken = False
    for site in choice.live:
        if answer.openness[site] > 0 and answer.idle[site] > MOST_IDLE:
            answer.site_cost[site] += _gain(core, answer, prices, site)
            answer.idle[site], woken = 0, True
            answer.site_cost[site] -= _gain(core, answer, prices, site)
    return woken


@kernel_part
def _fill_direction(core: Core, answer: Answer, prices: Floats) -> None:
    num_clients, direction, flow = len(core.demand), answer.direction, answer.pattern_flow
    for index in range(len(direction)):
        direction[index] = 1.0 if index < num_clients else -core.row_limit[index - num_clients]
    for pattern in range(len(flow)):
        flow[pattern] = 0.0
    for place in range(len(core.room)):
        if answer.openness[place] > 0:
            _fill_shares(core, answer, prices, place)
            for pair in range(core.start[place], core.start[place + 1]):
                client, share = core.client[pair], answer.openness[place] * answer.share[pair]
                direction[client] -= share
                if core.pattern[pair]:
                    flow[core.pattern[pair]] += share * core.demand[client]
    for pattern in range(len(flow) - 1, 0, -1):
        flow[core.pattern_parent[pattern]] += flow[pattern]
        direction[num_clients + core.pattern_row[pattern]] += flow[pattern]
    for term in range(len(core.term_row)):
        row, site = num_clients + core.term_row[term], core.term_site[term]
        direction[row] += core.term_weight[term] * answer.openness[site]
    for row in range(num_clients, len(direction)):
        direction[row] /= core.weight[row]


# What a place gains from its clients


@kernel_part
def _unit_gain(core: Core, answer: Answer, prices: Floats, pair: int) -> float:
    return float(prices[core.client[pair]] - core.unit_cost[pair] - answer.surcharge[core.pattern[pair]])


@kernel_part
def _gain(core: Core, answer: Answer, prices: Floats, place: int) -> float:
    if core.min_load[place]:
        is_short, gained = _gain_if_short(core, answer, prices, place)
        if is_short:
            return gained
    if core.room[place] >= core.total_demand:
        return _unlimited_gain(core, answer, prices, place)
    few = core.start[place + 1] - core.start[place] <= MOST_PACKED
    if core.packing and few and answer.idle[place] <= MOST_IDLE:
        return _whole_gain(core, answer, prices, place)
    return _split_gain(core, answer, prices, place)


@kernel_part
def _fill_shares(core: Core, answer: Answer, prices: Floats, place: int) -> None:
    """Fill `answer.share` with what `place` takes if it opens."""
    threshold, tie_share = answer.threshold[place], answer.tie_share[place]
    if tie_share >= 0:
        for pair in range(core.start[place], core.start[place + 1]):
            gain = _unit_gain(core, answer, prices, pair)
            answer.share[pair] = (gain > threshold) + tie_share * (gain == threshold)


@kernel
def fill_all_shares(core: Core, choice: Choice, answer: Answer, prices: Floats) -> None:
    for site in choice.live:
        _fill_shares(core, answer, prices, site)


@kernel_part
def _gain_if_short(core: Core, answer: Answer, prices: Floats, place: int) -> tuple[bool, float]:
    """Whether the clients who pay are too few for the least load. If so, those who lose least fill it up."""
    lacking, total, count = core.min_load[place], 0.0, 0
    for pair in range(core.start[place], core.start[place + 1]):
        gain, demand = _unit_gain(core, answer, prices, pair), core.demand[core.client[pair]]
        lacking -= demand * (gain > 0)
        total += demand * max(gain, 0.0)
        answer.rate[count], answer.weight[count] = gain, demand
        count += (gain > -core.pull) & (gain <= 0)
    answer.lacking[place] = 0.0
    if lacking <= 0:
        if answer.threshold[place] <= 0:
            answer.threshold[place] = answer.tie_share[place] = 0.0
        return False, 0.0
    unmet = lacking
    for index in range(count):
        unmet -= answer.weight[index]
    answer.lacking[place] = unmet = max(unmet, 0.0)
    lost, answer.threshold[place], answer.tie_share[place] = _fill(answer, count, lacking, -core.pull)
    return True, total + lost - core.pull * unmet


@kernel_part
def _unlimited_gain(core: Core, answer: Answer, prices: Floats, place: int) -> float:
    total = 0.0
    for pair in range(core.start[place], core.start[place + 1]):
        total += core.demand[core.client[pair]] * max(_unit_gain(core, answer, prices, pair), 0.0)
    return total


@kernel_part
def _split_gain(core: Core, answer: Answer, prices: Floats, place: int) -> float:
    """A continuous knapsack. Its threshold moves little, so only gains near it are sorted out."""
    room, before = core.room[place], answer.threshold[place]
    low, high = max(before - answer.window[place], 0.0), before + answer.window[place]
    while True:
        load = total = window_load = 0.0
        count = 0
        for pair in range(core.start[place], core.start[place + 1]):
            gain, demand = _unit_gain(core, answer, prices, pair), core.demand[core.client[pair]]
            above = demand * (gain > high)
            load += above
            total += above * gain
            answer.rate[count], answer.weight[count] = gain, demand
            count += (gain > low) & (gain <= high)
        for index in range(count):
            window_load += answer.weight[index]
        if load > room:
            low, high = high, np.inf
        elif load + window_load < room and low > 0:
            low = 0.0
        else:
            break
    gained, threshold, answer.tie_share[place] = _fill(answer, count, room - load, low)
    answer.threshold[place] = threshold
    answer.window[place] = 0.8 * answer.window[place] + 0.6 * abs(threshold - before)
    return total + gained


@kernel_part
def _fill(answer: Answer, count: int, room: float, threshold: float) -> tuple[float, float, float]:
    """Fill `room` with the best scratch items, by quickselect. All their rates are above `threshold`.

    Returns the gain, the new threshold and the share that is taken at it.
    """
    rate, weight, gained = answer.rate, answer.weight, 0.0
    while count:
        pivot = rate[count // 2]
        above = at = above_gain = 0.0
        for index in range(count):
            part = weight[index] * (rate[index] > pivot)
            above += part
            above_gain += part * rate[index]
            at += weight[index] * (rate[index] == pivot)
        too_many = above > room
        if not too_many:
            if above + at > room:
                return gained + above_gain + (room - above) * pivot, pivot, (room - above) / at
            gained, room = gained + above_gain + at * pivot, room - above - at
        else:
            threshold = pivot
        kept = 0
        for index in range(count):
            keep = rate[index] > pivot if too_many else rate[index] < pivot
            rate[kept], weight[kept] = rate[index], weight[index]
            kept += keep
        count = kept
    return gained, threshold, 0.0


@kernel_part
def _whole_gain(core: Core, answer: Answer, prices: Floats, place: int) -> float:
    count = 0
    for pair in range(core.start[place], core.start[place + 1]):
        answer.share[pair] = 0.0
        gain = _unit_gain(core, answer, prices, pair)
        if gain > 0:
            at = count
            while at and answer.rate[at - 1] < gain:
                answer.rate[at], answer.item[at] = answer.rate[at - 1], answer.item[at - 1]
                at -= 1
            answer.rate[at], answer.item[at] = gain, pair
            count += 1
    for index in range(count):
        answer.weight[index] = core.demand[core.client[answer.item[index]]]
    gained = _pack(answer, count, core.room[place])
    for index in range(count):
        answer.share[answer.item[index]] = answer.taken[index]
    answer.tie_share[place] = -1.0
    return gained


@kernel_part
def _pack(answer: Answer, count: int, room: float) -> float:
    """A 0/1 knapsack over the scratch items, sorted by falling rate: fill `taken`, and return the gain."""
    rate, weight, taken, flips = answer.rate, answer.weight, answer.taken, answer.flips
    gained, over, critical = 0.0, -room * (1 + 1e-9), 0
    while critical < count and over + weight[critical] <= 0:
        gained, over = gained + rate[critical] * weight[critical], over + weight[critical]
        critical += 1
    for item in range(count):
        taken[item] = item < critical
    if critical == count:
        return gained
    best, num_flips, steps = _best_flips(rate, weight, count, critical, over, flips)
    answer.packing_steps[0] += steps
    if num_flips < 0:
        taken[critical] = -over / weight[critical]
        return float(gained - over * rate[critical])
    for index in range(num_flips):
        taken[flips[2, index]] = 1 - taken[flips[2, index]]
    return gained + best


@kernel_part
def _best_flips(
    rate: Floats, weight: Floats, count: int, critical: int, over: float, flips: Ints
) -> tuple[float, int, int]:
    """Branch outwards from the critical item, adding while there is room and removing while there is not.

    After Pisinger (1995). Returns the extra gain, how many items of ``flips[2]`` change (-1 if cut short),
    and the steps taken.
    """
    path, resume, best_path = flips[0], flips[1], flips[2]
    gain, best, depth, best_depth, to_remove, to_add = 0.0, 0.0, 0, 0, critical - 1, critical
    for step in range(MOST_PACKING_STEPS):
        if over <= 0 and gain > best:
            best, best_depth = gain, depth
            for index in range(depth):
                best_path[index] = path[index]
        item = to_add if over <= 0 else to_remove
        if 0 <= item < count and gain - over * rate[item] > best:
            path[depth], resume[depth] = item, to_remove if over <= 0 else to_add
            change, other, depth = weight[item] if over <= 0 else -weight[item], resume[depth], depth + 1
        elif depth == 0:
            return best, best_depth, step
        else:
            depth -= 1
            item, other = path[depth], resume[depth]
            change = -weight[item] if item >= critical else weight[item]
        gain, over = gain + change * rate[item], over + change
        to_remove, to_add = (other, item + 1) if item >= critical else (item - 1, other)
    return 0.0, -1, MOST_PACKING_STEPS


# The choice of sites


@kernel_part
def _rank(core: Core, choice: Choice, answer: Answer) -> None:
    """Put the most attractive of the live sites first: a Shell sort, which is quick on the previous order."""
    order, key = choice.live, answer.rate
    size = choice.spending if choice.budget < np.inf else core.room
    for index, site in enumerate(order):
        key[index] = answer.site_cost[site] / (1.0 if len(choice.counts) else max(size[site], 1e-300))
    stride = len(order)
    while stride > 1:
        stride = stride // 5 | 1
        for index in range(stride, len(order)):
            site, own, at = order[index], key[index], index
            while at >= stride and key[at - stride] > own:
                order[at], key[at] = order[at - stride], key[at - stride]
                at -= stride
            order[at], key[at] = site, own


@kernel_part
def _choose(core: Core, choice: Choice, answer: Answer) -> float:
    """Fill `answer.openness` with the cheapest sites that keep the rules, and return their cost."""
    order = choice.live
    for site in order:
        answer.state[site] = choice.states[site]
    if len(choice.family) and not _keep_families(choice, answer.state):
        return np.inf
    for group in range(len(choice.counts)):
        if not _keep_count(choice.counts[group], choice.position, order, answer.state):
            return np.inf
    for site in order:
        state = answer.state[site]
        answer.openness[site] = state == OPEN or (state == FREE and answer.site_cost[site] <= 0)
    if choice.budget < np.inf and not _afford(choice.spending, choice.budget, answer, order):
        return np.inf
    if not len(choice.counts) and not _cover(core, choice.must_serve, answer, order):
        return np.inf
    total = 0.0
    for site in order:
        total += answer.openness[site] * answer.site_cost[site]
    return total


@kernel_part
def _keep_families(choice: Choice, state: States) -> bool:
    """Of each family, only the site that is open or else the best stays in the running."""
    have = choice.family_count
    for family in range(len(have)):
        have[family] = 0
    for site in choice.live:
        have[choice.family[site]] += state[site] == OPEN
    for site in choice.live:
        family = choice.family[site]
        if family >= 0 and state[site] == FREE:
            state[site] = SHUT if have[family] else OPEN if choice.family_fewest[family] else FREE
            have[family] = max(have[family], 1)
    is_kept = True
    for family in range(len(have) - 1):  # the last entry has counted the sites of no family
        is_kept &= choice.family_fewest[family] <= have[family] <= 1
    return is_kept


@kernel_part
def _keep_count(count: Ints, position: Ints, order: Ints, state: States) -> bool:
    """Open a group's best sites up to its fewest, and shut its worst beyond its most."""
    first, last, fewest, most = count[0], count[1], count[2], count[3]
    have = 0
    for site in order:
        have += (state[site] == OPEN) & (first <= position[site]) & (position[site] < last)
    if have > most or fewest > most:
        return False
    for site in order:
        if (state[site] == FREE) & (first <= position[site]) & (position[site] < last):
            state[site] = OPEN if have < fewest else SHUT if have >= most else FREE
            have += 1
    return bool(have >= fewest)


@kernel_part
def _afford(spending: Floats, budget: float, answer: Answer, order: Ints) -> bool:
    """Keep only those of the chosen sites that gain most within the budget: a knapsack."""
    count, budget = 0, budget * (1 + 1e-9)
    for site in order:
        if answer.state[site] == OPEN:
            budget -= spending[site]
        elif answer.openness[site] and spending[site] > 0:
            answer.item[count], answer.weight[count] = site, spending[site]
            answer.rate[count] = -answer.site_cost[site] / spending[site]
            count += 1
    if budget < 0:
        return False
    _pack(answer, count, budget)
    for index in range(count):
        answer.openness[answer.item[index]] = answer.taken[index]
    return True


@kernel_part
def _cover(core: Core, must_serve: float, answer: Answer, order: Ints) -> bool:
    """Open more sites until they hold the demand: a knapsack of those that can stay closed."""
    count, closable = 0, 0.0
    for site in order[::-1]:
        if answer.openness[site]:
            must_serve -= core.room[site]
        elif answer.state[site] == FREE:
            answer.item[count], answer.weight[count] = site, core.room[site]
            answer.rate[count] = answer.site_cost[site] / core.room[site]
            count, closable = count + 1, closable + core.room[site]
    if must_serve <= 0 or closable < must_serve:
        return must_serve <= 0
    _pack(answer, count, closable - must_serve)
    for index in range(count):
        answer.openness[answer.item[index]] = 1 - answer.taken[index]
    return True


@kernel
def flip_costs(core: Core, choice: Choice, answer: Answer, asked: Ints) -> Floats:
    """2 x sites: at least how much the bound rises if an `asked` site is shut (row 0) or opened (row 1)."""
    base = _choose(core, choice, answer)
    chosen, rises = answer.openness.copy(), np.zeros((2, len(choice.states)))
    for site in asked:
        if choice.states[site] == FREE:
            opened = chosen[site] < 0.5
            choice.states[site] = OPEN if opened else SHUT
            rises[int(opened), site] = _choose(core, choice, answer) - base
            choice.states[site] = FREE
    return rises
