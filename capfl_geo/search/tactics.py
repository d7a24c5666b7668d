"""The ways to look for a better plan, and the problems that each one suits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, is_plan
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.cover_swaps import covering_sites
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.moves import improved
from capfl_geo.search.plans.proposals import (
    from_the_relaxation,
    proposes_at_every_node,
    whole_with_margins,
    with_whole_clients,
)
from capfl_geo.search.plans.site_samples import sampled_sites
from capfl_geo.search.plans.site_swaps import swapped_sites
from capfl_geo.search.plans.surroundings import pieces_around, sites_around_a_seed
from capfl_geo.search.plans.whole_clients import annealed
from capfl_geo.search.tree.dive import dived
from capfl_geo.search.tree.regions import with_region_solved


@dataclass(frozen=True, eq=False)
class Situation:
    """What a tactic starts from."""

    records: Records
    guide: Draft
    root: Relaxation | None
    latest: Relaxation | None
    """The relaxations of the root and of the last node, once there are any."""
    nodes: int
    """How many nodes have been worked on."""


@dataclass(frozen=True)
class Tactic:
    run: Callable[[Situation, int | None, float, Effort], Records]
    """It is given the number of open sites to take on, and the work that it may do."""
    suits: Callable[[Situation], bool]
    sites: int | None
    """About how many open sites a task takes on; None for all."""
    least_work: float
    share_of_all_work: float
    """The work of one task, as a share of all the work so far. So tasks grow more thorough with time."""
    least_work_for_a_client: float = 0
    """Among crowds of clients, a tactic waits until its tasks may be long enough to be of use."""

    def work(self, now: Situation, all_work: float) -> float | None:
        """What a task may do now; None if the tactic should not be tried."""
        work = max(self.share_of_all_work * all_work, self.least_work)
        share_of_map = min(self.sites / max(len(now.guide.sites), 1), 1) if self.sites else 1
        needed = self.least_work_for_a_client * share_of_map * now.records.instance.num_clients
        return work if self.suits(now) and (work >= needed or now.records.plan is None) else None


def _pack(now: Situation, size: int | None, work: float, effort: Effort, *, sites_move: bool) -> Records:
    """Anneal the clients of a part of the plan, and perhaps their sites."""
    instance, start = now.records.instance, now.records.plan or now.guide
    clients = _clients_of_a_region(now, start, size if now.records.plan else None, effort)
    candidates = _promising_sites(now, effort) if sites_move else None
    return _offering(now.records, annealed(instance, start, clients, candidates, work, effort))


def _pack_afresh(now: Situation, _: int | None, work: float, effort: Effort) -> Records:
    """Anneal all clients and sites, from the guide's sites or from some that the relaxation suggests."""
    instance, sites, prices = now.records.instance, now.guide.sites, now.guide.place_prices
    if now.root is not None and effort.rng.random() < 0.3:
        sites, prices = sampled_sites(instance, now.root.openness, effort.rng), now.root.place_prices
    if (split := transport(instance, sites, effort, prices)) is None:
        return now.records
    everyone = np.arange(instance.num_clients)
    return _offering(
        now.records, annealed(instance, split, everyone, _promising_sites(now, effort), work, effort)
    )


def _follow_the_guide(now: Situation, _: int | None, work: float, effort: Effort) -> Records:
    """Make the clients of the guide's sites whole, starting from their flow."""
    instance = now.records.instance
    split = transport(instance, now.guide.sites, effort, now.guide.place_prices)
    return _offering(now.records, split and whole_with_margins(instance, split, work, effort))


def _swap(now: Situation, size: int | None, work: float, effort: Effort) -> Records:
    instance, clients = now.records.instance, _clients_of_a_region(now, now.guide, size, effort)
    sites = swapped_sites(instance, now.guide, clients, _promising_sites(now, effort), work, effort)
    return _offering(now.records, transport(instance, sites, effort))


def _cover(now: Situation, size: int | None, work: float, effort: Effort) -> Records:
    instance, clients = now.records.instance, _clients_of_a_region(now, now.guide, size, effort)
    sites = covering_sites(instance, now.guide, clients, _promising_sites(now, effort), work, effort)
    if (split := transport(instance, sites, effort)) is None or is_plan(instance, split):
        return _offering(now.records, split)
    return with_whole_clients(now.records, split, effort)


def _reflow(now: Situation, _: int | None, work: float, effort: Effort) -> Records:
    """Move single sites of the guide, with a flow for each try. Least loads pass a change on a long way."""
    instance = now.records.instance
    if (split := transport(instance, now.guide.sites, effort, now.guide.place_prices)) is None:
        return now.records
    return with_whole_clients(now.records, improved(instance, split, effort, work, noise=1.0), effort)


def _solve_a_region(now: Situation, size: int | None, _: float, effort: Effort) -> Records:
    assert now.root is not None and size is not None
    return with_region_solved(now.records, now.root, size + 2 * now.records.instance.packing, effort)


def _sample(now: Situation, _: int | None, work: float, effort: Effort) -> Records:
    assert now.latest is not None
    return from_the_relaxation(now.records, now.latest, effort, work)


def _dive(now: Situation, _: int | None, work: float, effort: Effort) -> Records:
    assert now.root is not None
    return from_the_relaxation(now.records, dived(now.records, now.root, effort), effort, work)


def _offering(records: Records, found: Draft | None) -> Records:
    """A plan is handed in even if it is dearer, since parts of it may be better than those of the best."""
    if found is not None and is_plan(records.instance, found) and records.instance.allows(found.sites):
        return replace(records, plan=found)
    return records.including(found)


def _clients_of_a_region(now: Situation, draft: Draft, size: int | None, effort: Effort) -> Ints:
    instance = now.records.instance
    if size is not None and size < len(draft.sites):
        inside = pieces_around(instance, draft, sites_around_a_seed(instance, draft, size, effort.rng))
        if inside.any():
            return np.unique(draft.clients[inside])
    return np.arange(instance.num_clients)


def _promising_sites(now: Situation, effort: Effort) -> Bools:
    """The sites that may open: at times all, but mostly those that the relaxation finds nearly worth it."""
    if now.root is None or effort.rng.random() < 0.25:
        return np.ones(now.records.instance.num_sites, bool)
    promising, count = now.root.openness > 0.02, int(effort.rng.uniform(2, 6) * len(now.guide.sites))
    promising[np.argsort(now.root.answer.site_cost[:-1], kind="stable")[:count]] = True
    return promising


def _has_whole_loads(now: Situation) -> bool:
    return now.records.instance.whole and now.records.instance.has_load_limits


def _may_split_clients(now: Situation) -> bool:
    return _has_whole_loads(now) or not is_plan(now.records.instance, now.guide)


def _has_no_load_limits(now: Situation) -> bool:
    return not now.records.instance.has_load_limits


def _has_least_loads(now: Situation) -> bool:
    return bool(now.records.instance.min_load.any())


def _covers_with_load_limits(now: Situation) -> bool:
    return now.records.instance.is_covering and now.records.instance.has_load_limits


def _has_useful_prices(now: Situation) -> bool:
    return now.root is not None and not now.records.instance.is_covering


def _is_too_large_for_nodes(now: Situation) -> bool:
    return _has_useful_prices(now) and not proposes_at_every_node(now.records)


def _has_a_good_root(now: Situation) -> bool:
    return _has_useful_prices(now) and now.nodes >= 8


def _can_dive(now: Situation) -> bool:
    return _has_a_good_root(now) and not now.records.instance.is_vast


TACTICS = {
    "follow": Tactic(_follow_the_guide, _may_split_clients, None, 1e7, 1 / 30),
    "pack": Tactic(partial(_pack, sites_move=False), _has_whole_loads, 12, 5e6, 1 / 1500, 4000),
    "pack and move": Tactic(partial(_pack, sites_move=True), _has_whole_loads, 8, 5e6, 1 / 1500, 4000),
    "pack and move widely": Tactic(partial(_pack, sites_move=True), _has_whole_loads, 25, 2e7, 1 / 300, 4000),
    "pack afresh": Tactic(_pack_afresh, _has_whole_loads, None, 3e7, 1 / 15, 15_000),
    "swap": Tactic(_swap, _has_no_load_limits, 20, 5e6, 1 / 500),
    "swap all": Tactic(_swap, _has_no_load_limits, None, 2e7, 1 / 20),
    "cover": Tactic(_cover, _covers_with_load_limits, 12, 3e7, 1 / 100),
    "cover all": Tactic(_cover, _covers_with_load_limits, None, 1e8, 1 / 10),
    "sample": Tactic(_sample, _is_too_large_for_nodes, None, 2e7, 1 / 300),
    "reflow": Tactic(_reflow, _has_least_loads, None, 1e8, 1 / 100),
    "region": Tactic(_solve_a_region, _has_useful_prices, 5, 2e7, 0),
    "wide region": Tactic(_solve_a_region, _has_a_good_root, 11, 6e7, 0),
    "dive": Tactic(_dive, _can_dive, None, 5e7, 1 / 300),
}


def run_tactic(tactic: Tactic, now: Situation, work: float, effort: Effort) -> Records:
    """Regions vary in size, so that their edges fall in new places."""
    size = tactic.sites and round(tactic.sites * 2 ** effort.rng.uniform(-0.7, 0.7))
    return tactic.run(now, size, work, effort)
