"""Whether so many sites can cover some clients: a quick search for a yes, and HiGHS for a no."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from capfl_geo.aims.centres.swap_kernels import NUM_UNCOVERED, WORK, covers_of, state_of, swap_until_covered
from capfl_geo.arrays import Ints
from capfl_geo.lp.highs_setup import model_with, new_highs, run_stoppably
from capfl_geo.search.plans.dice import Dice, new_dice

WORK_A_SECOND = 1e9
WORK_AT_A_TIME = 50_000_000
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
    sites = _not_dominated(matrix)
    rows = csc_array(vstack([matrix[:, sites], csr_array(np.ones((1, len(sites))))]), dtype=float)
    iteration_s = 2e-5 + 4e-9 * rows.nnz + 4e-8 * min(rows.shape)
    if 2 * min(rows.shape) * iteration_s > work_s:  # the first LP cannot be cut short
        return Attempt(sites[:0], False, 0.0)
    model = model_with(rows)
    model.col_cost_ = model.col_upper_ = np.ones(len(sites))
    model.col_lower_, model.integrality_ = np.zeros(len(sites)), [highspy.HighsVarType.kInteger] * len(sites)
    model.row_lower_ = np.append(np.ones(matrix.shape[0]), 0)
    model.row_upper_ = np.append(np.full(matrix.shape[0], np.inf), most_sites)
    highs = new_highs(mip_max_improving_sols=1, mip_heuristic_effort=0.0)
    highs.passModel(model)

    def has_had_enough(event: Any) -> bool:
        return bool(event.data_out.mip_total_lp_iterations * iteration_s > work_s)

    status = run_stoppably(highs, may_go_on, has_had_enough)
    info = highs.getInfo()
    used_s = max(info.simplex_iteration_count, min(rows.shape)) * iteration_s
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        return Attempt(sites[np.array(highs.getSolution().col_value) > 0.5], True, used_s)
    return Attempt(sites[:0], False, used_s, status == highspy.HighsModelStatus.kInfeasible)


def _not_dominated(matrix: csr_array) -> Ints:
    """The sites whose clients are not all covered by another. Of equal ones, the first stays."""
    size = matrix.sum(axis=0)
    is_kept = size > 0
    if np.square(np.diff(matrix.indptr), dtype=float).sum() <= MOST_OVERLAPS:
        shared = (matrix.T @ matrix).tocoo()
        site, other = shared.row, shared.col
        is_kept[site[(shared.data == size[site]) & ((size[other] > size[site]) | (other < site))]] = False
    return np.flatnonzero(is_kept)
