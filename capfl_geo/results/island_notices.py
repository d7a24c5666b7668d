"""Says when a site is open because no road leads from its island to the other sites."""

import math

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.export.row_names import planners_column
from capfl_geo.results.facts import Facts
from capfl_geo.travel.travel import Islands
from capfl_geo.wording import amount, counted, some_of

MOST_NOTICES = 3
"""With more islands than this, one notice speaks of them all."""


def island_notices(facts: Facts) -> list[str]:
    """A notice for each island that forces a site to open.

    An island is any part of the roads but the one with the most demand. It forces nothing if it has a
    required site, or under the aim of coverage, which is free to leave it out.
    """
    if (islands := facts.study.travel.islands) is None or facts.problem.aim == "coverage":
        return []
    problem = facts.problem
    networks, of_clients = np.unique(islands.of_clients, return_inverse=True)
    main = networks[np.where(networks >= 0, np.bincount(of_clients, problem.demand), -1).argmax()]
    serving = np.flatnonzero(facts.loads)
    forcing = np.setdiff1d(islands.of_sites[serving], [-1, main, *islands.of_sites[facts.required]])
    groups = [forcing] if len(forcing) > MOST_NOTICES else forcing[:, None]
    way_out = _way_to_leave_out(facts, np.isin(islands.of_clients, forcing), len(forcing))
    return [_notice(facts, islands, group, serving, way_out) for group in groups]


def _notice(facts: Facts, islands: Islands, group: Ints, serving: Ints, way_out: str) -> str:
    sites = serving[np.isin(islands.of_sites[serving], group)]
    clients = np.flatnonzero(np.isin(islands.of_clients, group))
    demand = float(facts.problem.demand[clients].sum())
    where = "an island" if len(group) == 1 else f"{len(group):,} islands"
    names = some_of([_name(facts, site) for site in sites.tolist()])
    ids = some_of(facts.client_ids(clients).tolist(), 3)
    subject, them = (f"Site {names} is", "site") if len(sites) == 1 else (f"Sites {names} are", "sites")
    return (
        f"{subject} open to serve {where}: no route joins the main network to "
        f"{counted(len(clients), 'client')} there ({ids}), with a demand of {amount(demand)}. "
        f"If a road does lead there, {_way_to_join(islands, clients, sites)}. "
        f"If not, {way_out}; or accept the {them} with --require."
    )


def _way_to_join(islands: Islands, clients: Ints, sites: Ints) -> str:
    metres = np.concatenate([islands.client_join_m[clients], islands.site_join_m[sites]]).max()
    return "add it to the roads" + ("" if np.isnan(metres) else f" or give --max-snap {math.ceil(metres)}")


def _way_to_leave_out(facts: Facts, on_islands: Bools, num_islands: int) -> str:
    """How to let the plan leave the islands out. The --outliers that is advised is enough for them all."""
    problem = facts.problem
    whom = "that demand" if num_islands == 1 else "the demand of all the islands"
    if facts.study.clients.penalty is not None and problem.outliers is None:
        return f"a lower --penalty would leave out {whom}"
    needed = math.ceil(np.where(on_islands, problem.demand, facts.plan.unserved).sum())
    if needed > (problem.outliers or 0):
        return f"--outliers {needed} would let the plan leave out {whom}"
    return "take those clients out of the study"


def _name(facts: Facts, site: int) -> str:
    """The site's id, and its name if the planner's table has one."""
    sites = facts.study.sites
    column = planners_column(sites.cells, facts.study.scenario.label or "name")
    name = sites.cells[column].iloc[site] if column in sites.cells else None
    has_name = isinstance(name, str) and name.strip() not in ("", sites.ids[site])
    return f"{sites.ids[site]} ({name})" if has_name else sites.ids[site]
