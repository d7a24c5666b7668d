"""Whether so many sites can cover some clients: a quick search for a yes, and HiGHS for a no."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from capfl_geo.aims.centres.swap_kernels import NUM_UNCOVERED, WORK, covers_of, state_of, swap_until_covered
from capfl_geo.arrays import Ints
from capfl_geo.lp.highs_setup import model_with, new_highs, run_stoppably
from capfl_geo.search.plans.dice import Dice, new_dice

WORK_A_SECOND = 5e8
WORK_AT_A_TIME = 50_000_000
LP_PAIR_S, START_S, ROUND_S, ROUND_PAIR_S = 1e-5, 3e-7, 1e-3, 3e-7
"""What HiGHS is counted to take: for the LP, for the start of the MIP, and for each of its rounds."""
MOST_OVERLAPS = 3e8
"""Comparing what the sites cover may take this many steps."""


class Attempt(NamedTuple):
    sites: Ints
    covers_all: bool
    work_s: float
    is_impossible: bool = False


def by_swaps(
    matrix: csr_array, start: Ints, work_s: float, dice: Dice, may_go_on: Callable[[], bool]
) -> Attempt:
    """`matrix` is clients x sites, with a whole 1 for each pair and no empty row."""
    chosen, covers = start.astype(np.int64), covers_of(matrix)
    state = state_of(matrix, chosen, np.ones(matrix.shape[0], np.int64))
    counters, most = state.counters, int(work_s * WORK_A_SECOND)
    while counters[NUM_UNCOVERED] and counters[WORK] < most and may_go_on():
        swap_until_covered(covers, state, chosen, min(int(counters[WORK]) + WORK_AT_A_TIME, most), dice)
    return Attempt(chosen, not counters[NUM_UNCOVERED], counters[WORK] / WORK_A_SECOND)


def warm_up_swaps() -> None:
    matrix = csr_array(np.array([[0, 1]], np.int64))
    by_swaps(matrix, np.array([0]), 1.0, new_dice(np.random.default_rng(0)), lambda: True)


def by_highs(matrix: csr_array, most_sites: int, work_s: float, may_go_on: Callable[[], bool]) -> Attempt:
    """The LP, and then the MIP. HiGHS cannot be stopped early in either, so the work must allow for that."""
    sites = _not_dominated(matrix)
    matrix = csc_array(matrix[:, sites], dtype=float)
    lp_s, start_s = LP_PAIR_S * matrix.nnz, START_S * matrix.nnz * min(matrix.shape)
    if lp_s > work_s:
        return Attempt(sites[:0], False, 0.0)
    highs = _fewest_sites(matrix, solver="ipm", run_crossover="off")
    run_stoppably(highs, may_go_on)
    # Weights of which no site collects more than 1 prove that as many sites are needed as they add up to.
    weights = np.nan_to_num(np.maximum(highs.getSolution().row_dual, 0))
    is_impossible = weights.sum() > (most_sites + 1e-6) * (weights @ matrix).max() if weights.size else False
    if is_impossible or lp_s + start_s > work_s:
        return Attempt(sites[:0], False, lp_s, bool(is_impossible))

    highs = _fewest_sites(matrix, mip_max_improving_sols=1, mip_heuristic_effort=0.0)
    columns = np.arange(len(sites))
    highs.changeColsIntegrality(len(sites), columns, np.ones(len(sites), np.uint8))
    highs.addRow(0, most_sites, len(sites), columns, np.ones(len(sites)))
    # HiGHS asks once for each node and each round of cuts, and tells of no other measure of its work.
    spent = itertools.count(lp_s + start_s, ROUND_S + ROUND_PAIR_S * matrix.nnz)
    status = run_stoppably(highs, may_go_on, lambda: next(spent) > work_s)
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        return Attempt(sites[np.array(highs.getSolution().col_value) > 0.5], True, next(spent))
    return Attempt(sites[:0], False, next(spent), status == highspy.HighsModelStatus.kInfeasible)


def _fewest_sites(matrix: csc_array, **options: float | str) -> highspy.Highs:
    (num_clients, num_sites), model = matrix.shape, model_with(matrix)
    model.col_cost_ = np.ones(num_sites)
    model.col_lower_, model.col_upper_ = np.zeros(num_sites), np.full(num_sites, np.inf)
    model.row_lower_, model.row_upper_ = np.ones(num_clients), np.full(num_clients, np.inf)
    highs = new_highs(**options)
    highs.passModel(model)
    return highs


def _not_dominated(matrix: csr_array) -> Ints:
    """The sites whose clients are not all covered by another. Of equal ones, the first stays."""
    size = matrix.sum(axis=0)
    is_kept = size > 0
    if np.square(np.diff(matrix.indptr), dtype=float).sum() <= MOST_OVERLAPS:
        shared = (matrix.T @ matrix).tocoo()
        site, other = shared.row, shared.col
        is_kept[site[(shared.data == size[site]) & ((size[other] > size[site]) | (other < site))]] = False
    return np.flatnonzero(is_kept)
