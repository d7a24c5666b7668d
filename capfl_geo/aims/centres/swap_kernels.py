"""Cover every client with a given number of sites, by swapping one site at a time.

A client that stays uncovered gains weight, until some swap covers it at the expense of others. The idea is
that of Zhang, Lü, Su, Li, Fang and Ma (2020) for the p-center problem.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.plans.dice import Dice, below


class Covers(NamedTuple):
    """Who can cover whom, both ways round."""

    client_start: Ints
    sites: Ints
    site_start: Ints
    clients: Ints


class State(NamedTuple):
    weight: Ints
    times_covered: Ints
    site_sum: Ints
    """For each client, the sum of the open sites that cover it. If there is one, this names it."""
    score: Ints
    """For each site, the weight that is lost if it closes, or gained if it opens."""
    changed_at: Ints
    uncovered: Ints
    place: Ints
    """Where each client stands in `uncovered`."""
    counters: Ints


NUM_UNCOVERED, WORK = 0, 1
STEP_WORK = 60


def covers_of(matrix: csr_array) -> Covers:
    by_site = matrix.tocsc()
    parts = matrix.indptr, matrix.indices, by_site.indptr, by_site.indices
    return Covers(*(part.astype(np.int64) for part in parts))


def state_of(matrix: csr_array, chosen: Ints, weight: Ints) -> State:
    """`matrix` is clients x sites, with a whole 1 for each pair."""
    is_open = np.bincount(chosen, minlength=matrix.shape[1])
    times, site_sum = matrix @ is_open, matrix @ (is_open * np.arange(len(is_open)))
    score = np.where(is_open, (weight * (times == 1)) @ matrix, (weight * (times == 0)) @ matrix)
    uncovered = np.argsort(times > 0, kind="stable")
    counters = np.array([np.count_nonzero(times == 0), 0])
    parts = (
        weight,
        times,
        site_sum,
        score,
        np.full(len(is_open), -9),
        uncovered,
        np.argsort(uncovered),
        counters,
    )
    return State(*(part.astype(np.int64) for part in parts))


@kernel
def swap_until_covered(covers: Covers, state: State, chosen: Ints, most_work: int, dice: Dice) -> None:
    """Change `chosen` and `state` in place. Every client must have a site that can cover it."""
    just_opened, just_closed = -1, -1
    while state.counters[NUM_UNCOVERED] and state.counters[WORK] < most_work:
        state.counters[WORK] += STEP_WORK + len(chosen)
        client = state.uncovered[below(dice, state.counters[NUM_UNCOVERED])]
        just_opened, just_closed = _best_swap(covers, state, chosen, client, just_opened, just_closed)
        _open(covers, state, just_opened)
        _close(covers, state, just_closed)
        for position in range(len(chosen)):
            if chosen[position] == just_closed:
                chosen[position] = just_opened
        for index in range(state.counters[NUM_UNCOVERED]):
            state.weight[state.uncovered[index]] += 1
            _add_to_scores(covers, state, state.uncovered[index], 1)


@kernel_part
def _best_swap(
    covers: Covers, state: State, chosen: Ints, client: int, just_opened: int, just_closed: int
) -> tuple[int, int]:
    """The site to open for this client, and the site to close. The last swap is not undone."""
    score, weight, times, site_sum = state.score, state.weight, state.times_covered, state.site_sum
    least_missed = -1
    for site in chosen:
        if (site != just_opened or len(chosen) == 1) and _is_better_to_close(state, site, least_missed):
            least_missed = site
    first, end = covers.client_start[client], covers.client_start[client + 1]
    best_in, best_out, best_gain = -1, -1, 0
    for site in covers.sites[first:end]:
        if site == just_closed and end - first > 1:
            continue
        # Those whom this site would cover as well are no loss to the one site that covers them now.
        own, closing = covers.clients[covers.site_start[site] : covers.site_start[site + 1]], least_missed
        for other in own:
            if times[other] == 1:
                score[site_sum[other]] -= weight[other]
                if site_sum[other] != just_opened and _is_better_to_close(state, site_sum[other], closing):
                    closing = site_sum[other]
        gain = score[site] - score[closing]
        for other in own:
            if times[other] == 1:
                score[site_sum[other]] += weight[other]
        state.counters[WORK] += 4 * len(own)
        is_older = gain == best_gain and state.changed_at[site] < state.changed_at[best_in]
        if best_in < 0 or gain > best_gain or is_older:
            best_in, best_out, best_gain = site, closing, gain
    return best_in, best_out


@kernel_part
def _is_better_to_close(state: State, site: int, other: int) -> bool:
    if other < 0 or state.score[site] < state.score[other]:
        return True
    return bool(state.score[site] == state.score[other] and state.changed_at[site] < state.changed_at[other])


@kernel_part
def _open(covers: Covers, state: State, site: int) -> None:
    gain = state.score[site]
    for client in covers.clients[covers.site_start[site] : covers.site_start[site + 1]]:
        if state.times_covered[client] == 1:
            state.score[state.site_sum[client]] -= state.weight[client]
        elif state.times_covered[client] == 0:
            _add_to_scores(covers, state, client, -state.weight[client])
            state.counters[NUM_UNCOVERED] -= 1
            _move(state, client, state.counters[NUM_UNCOVERED])
        state.times_covered[client] += 1
        state.site_sum[client] += site
    state.score[site], state.changed_at[site] = gain, state.counters[WORK]


@kernel_part
def _close(covers: Covers, state: State, site: int) -> None:
    state.score[site], state.changed_at[site] = 0, state.counters[WORK]
    for client in covers.clients[covers.site_start[site] : covers.site_start[site + 1]]:
        state.times_covered[client] -= 1
        state.site_sum[client] -= site
        if state.times_covered[client] == 1:
            state.score[state.site_sum[client]] += state.weight[client]
        elif state.times_covered[client] == 0:
            _add_to_scores(covers, state, client, state.weight[client])
            _move(state, client, state.counters[NUM_UNCOVERED])
            state.counters[NUM_UNCOVERED] += 1


@kernel_part
def _add_to_scores(covers: Covers, state: State, client: int, amount: int) -> None:
    first, end = covers.client_start[client], covers.client_start[client + 1]
    for site in covers.sites[first:end]:
        state.score[site] += amount
    state.counters[WORK] += end - first


@kernel_part
def _move(state: State, client: int, place: int) -> None:
    """Exchange the client with the one at this place in the list of the uncovered."""
    other = state.uncovered[place]
    state.uncovered[state.place[client]], state.place[other] = other, state.place[client]
    state.uncovered[place], state.place[client] = client, place
