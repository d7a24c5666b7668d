"""What the relaxation cannot settle goes to HiGHS, on the few pairs that could still be in a better plan."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array, csc_array, vstack

from capfl_geo.arrays import Floats, Ints
from capfl_geo.lp.highs_setup import model_with, new_highs
from capfl_geo.lp.scale import scale_to
from capfl_geo.precision import noise
from capfl_geo.search.bound.node import Node, sites_in
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, OPEN, SHUT, Instance
from capfl_geo.search.data.pairs import Lists, rows_of
from capfl_geo.search.data.quota import SLACK, as_matrix
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import places_of, transport

Status = highspy.HighsModelStatus
FINISHED = (Status.kOptimal, Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)
WORK_BETWEEN_CALLS, SIMPLEX_ITERATION_WORK = 3e6, 1e5


def finish(
    records: Records, node: Node, pairs: Lists, most_work: float, effort: Effort, *, strict: bool
) -> tuple[float, Draft | None, bool]:
    """A bound for the node, a better plan if there is one, and whether HiGHS got to the end.

    `pairs` lead to the node's live sites, or after them to left out. A plan that uses any other costs enough.
    """
    instance, live = records.instance, np.flatnonzero(node.states != SHUT)
    if not np.diff(pairs.start).all():
        return records.enough, None, True
    clients, columns = rows_of(pairs), pairs.other.astype(np.int64)
    travel = instance.demand[clients] * pairs.cost
    costs = np.concatenate((travel, instance.opening_cost[live], [instance.base_cost]))
    cutoff = records.enough + 0.5 * instance.integral
    scale = scale_to(max(node.bound, 1e-6 * min(cutoff, np.abs(costs).max())), 1e5)

    highs = new_highs(
        mip_rel_gap=records.gap / 2,
        mip_abs_gap=0.0,
        objective_bound=cutoff * scale if records.plan else np.inf,
        mip_feasibility_tolerance=1e-9 if strict else 1e-6,
        small_matrix_value=1e-12,
        # These solve smaller MIPs, during which HiGHS cannot be stopped and its work cannot be counted.
        mip_heuristic_run_rens=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_root_reduced_cost=False,
    )
    # A cost far beyond the cutoff rules its variable out just as well when it is capped.
    highs.passModel(_model(instance, node, live, clients, columns, np.clip(costs * scale, -1e15, 1e15)))

    limit = effort.work + most_work

    def obey(event: Any) -> None:
        # HiGHS calls at the same points in every run, unlike a clock.
        effort.work += WORK_BETWEEN_CALLS * max(1, len(costs) / 1000)
        event.interrupt(effort.stopped or effort.work > limit)

    highs.cbMipInterrupt.subscribe(obey)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    effort.work += SIMPLEX_ITERATION_WORK * max(info.simplex_iteration_count, 0)
    draft = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        draft = _draft(instance, live, pairs, np.array(highs.getSolution().col_value)[:-1], effort)
    if status in FINISHED and status != Status.kOptimal:
        return records.enough, draft, True
    bound = info.mip_dual_bound / scale if status in (Status.kOptimal, Status.kInterrupt) else node.bound
    return min(bound, records.enough), draft, status == Status.kOptimal


def _draft(instance: Instance, live: Ints, pairs: Lists, values: Floats, effort: Effort) -> Draft | None:
    """HiGHS's solution without its noise; None if it keeps a limit only within HiGHS's tolerance."""
    shares, openness = np.split(values, [len(pairs.cost)])
    sites, places = live[openness > 0.5], places_of(instance, live)[pairs.other]
    if not instance.whole and not instance.service:
        return transport(instance, sites, effort)
    used = (shares > (0.5 if instance.whole else 1e-10)) & np.append(openness > 0.5, True)[pairs.other]
    clients, shares = rows_of(pairs)[used], shares[used]
    if not (sums := np.bincount(clients, shares, instance.num_clients)).all():
        return None
    amounts, no_prices = instance.demand[clients] * (shares / sums[clients]), np.zeros(instance.num_sites + 2)
    draft = new_draft(instance, clients, places[used], amounts, pairs.cost[used], no_prices, sites)
    return draft if np.all(draft.loads[:-1] <= instance.room * (1 + 2 * SLACK)) and not draft.breach else None


def _model(
    instance: Instance, node: Node, live: Ints, clients: Ints, columns: Ints, costs: Floats
) -> highspy.HighsLp:
    """A variable for each pair, then one for each live site, and one that is always 1 for the base cost."""
    num_pairs, num_live = len(clients), len(live)
    x, y = np.arange(num_pairs), num_pairs + np.arange(num_live)
    blocks, lower, upper = [], [], []

    def add(count: int, rows: Ints, variables: Ints, weights: Floats, least: Any, most: Any) -> None:
        blocks.append(coo_array((weights, (rows, variables)), shape=(count, len(costs))))
        lower.append(np.broadcast_to(least, count))
        upper.append(np.broadcast_to(most, count))

    add(instance.num_clients, clients, x, np.ones(num_pairs), 1.0, 1.0)
    room = instance.room[places_of(instance, live)[:-1]]
    scales = np.array([scale_to(amount, 64) for amount in room])
    loads = np.concatenate((instance.demand[clients] * scales[columns], -(room * scales)[:-1]))
    most = np.append(np.zeros(num_live), room[-1] * scales[-1])
    add(num_live + 1, np.append(columns, np.arange(num_live)), np.append(x, y), loads, -np.inf, most)
    linked = np.flatnonzero(np.append(node.states[live] == FREE, False)[columns])
    rows, signs = np.tile(np.arange(len(linked)), 2), np.repeat([1.0, -1.0], len(linked))
    add(len(linked), rows, np.append(linked, y[columns[linked]]), signs, -np.inf, 0.0)
    for group, (fewest, most_open) in node.counts.items():
        inside = y[np.isin(live, sites_in(instance, group))]
        add(1, np.zeros_like(inside), inside, np.ones(len(inside)), fewest, most_open)
    quota, spare = as_matrix(instance.quota)[:, live].tocoo(), instance.quota.spare
    scales = np.array([scale_to(abs(each), 64) if np.isfinite(each) else 1.0 for each in spare])
    add(len(spare), quota.row, y[quota.col], scales[quota.row] * quota.data, -np.inf, scales * spare)
    if (least := instance.min_load[live]).any():
        scales, at_site = np.array([scale_to(each, 64) for each in least]), x[columns < num_live]
        loads = np.append(instance.demand[clients[at_site]], -least)
        rows = np.append(columns[at_site], np.arange(num_live))
        add(num_live, rows, np.append(at_site, y), loads * scales[rows], 0.0, np.inf)
    if service := instance.service:
        scale = scale_to(instance.total_demand, 1024)
        bands, missing = np.nonzero(service.misses(clients, places_of(instance, live)[columns]))
        allowance = scale * (service.allowance - noise(instance.total_demand) / 4)
        add(len(allowance), bands, missing, scale * instance.demand[clients[missing]], -np.inf, allowance)

    model = model_with(csc_array(vstack(blocks)))
    model.row_lower_, model.row_upper_ = np.concatenate(lower), np.concatenate(upper)
    model.col_cost_, model.col_upper_ = costs, np.ones(len(costs))
    model.col_lower_ = np.r_[np.zeros(num_pairs), node.states[live] == OPEN, 1]
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger if instance.whole else kinds.kContinuous] * num_pairs + [
        kinds.kInteger
    ] * (num_live + 1)
    return model
