"""Routes in the cache. An entry serves one set of clients, and only the sites that it lacks are routed.

A site is looked up by its place, since its routes depend on nothing else.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs import Near, SparseTable
from capfl_geo.progress import OnProgress
from capfl_geo.travel.cache import keep, recalled
from capfl_geo.travel.routes.near_sites import NearSites
from capfl_geo.travel.routes.road_table import RoadTable, renumbered, with_ties_in_order
from capfl_geo.travel.tables import is_small

_WORTH_KEEPING = 1.2
"""Lists are saved again once they have grown by this factor."""


def whole_tables(key: str | None, sites: Floats, route: Callable[[Ints], Floats]) -> Floats:
    """Figures x clients x sites. `route` gives those of some of the sites."""
    entry = recalled(key)
    if entry is None:
        keep(key, {"sites": sites, "tables": (tables := route(np.arange(len(sites))))})
        return tables
    if np.array_equal(entry["sites"], sites):
        return entry["tables"]
    columns = _rows_in(entry["sites"], sites)
    tables = entry["tables"].take(columns, axis=2)
    if len(new := np.flatnonzero(columns < 0)):
        tables[:, :, new] = route(new)
        # The sites of other runs stay while there is room, for a planner who goes back and forth.
        others = np.flatnonzero(_rows_in(sites, entry["sites"]) < 0)
        if len(others) and is_small(tables.shape[1], len(sites) + len(others)):
            both = np.concatenate([tables, entry["tables"][:, :, others]], axis=2)
            keep(key, {"sites": np.concatenate([sites, entry["sites"][others]]), "tables": both})
        else:
            keep(key, {"sites": sites, "tables": tables})
    return tables


def road_table(key: str | None, sites: Floats, finder: NearSites, progress: OnProgress) -> RoadTable:
    """A table that starts from the lists in the cache, and puts them back whenever they have grown."""
    known, num_kept = None, 0

    def on_growth(lists: Near) -> None:
        nonlocal num_kept
        if len(lists.site) > _WORTH_KEEPING * num_kept:
            num_kept = len(lists.site)
            keep(key, {"sites": sites, **lists._asdict()})

    if (entry := recalled(key)) is not None:
        rows = _rows_in(entry["sites"], sites)
        old, new = np.flatnonzero(rows >= 0), np.flatnonzero(rows < 0)
        # Each new site is searched twice as far as in a fresh start, so that pays only for a few.
        if 4 * len(new) <= len(old):
            known = renumbered(
                Near(*(entry.pop(field) for field in Near._fields)), rows[old], len(entry["sites"])
            )
            known = known._replace(site=old.astype(np.uint32)[known.site])
            if len(new):
                added = finder.router.of_sites(new).within(2 * known.floor.clip(0), progress)
                on_growth(known := _merged(known, added._replace(site=new.astype(np.uint32)[added.site])))
            num_kept = len(known.site)
    return RoadTable(finder, known, on_growth)


def other_figures(key: str | None, sites: Floats, near: Near, route: Callable[[Ints], Floats]) -> Floats:
    """The other figure of each listed pair. `route` gives those of some of the pairs."""
    clients, figures = near.owners, np.full(len(near.site), np.inf)
    if (entry := recalled(key)) is not None:
        shape = len(near.floor), len(entry["sites"])
        kept = SparseTable.of_pairs(entry["client"], entry["site"], entry["figure"], shape)
        columns = _rows_in(entry["sites"], sites)[near.site]
        figures[columns >= 0] = kept.at(clients[columns >= 0], columns[columns >= 0])
    if len(new := np.flatnonzero(np.isinf(figures))):
        figures[new] = route(new)
        keep(key, {"sites": sites, "client": clients.astype(np.uint32), "site": near.site, "figure": figures})
    return figures


def _rows_in(known: Floats, places: Floats) -> Ints:
    """For each place, a row of `known` that holds it, or -1."""
    distinct, rows = np.unique(known[:, 0] + 1j * known[:, 1], return_index=True)
    return np.asarray(np.append(rows, -1)[pd.Index(distinct).get_indexer(places[:, 0] + 1j * places[:, 1])])


def _merged(known: Near, added: Near) -> Near:
    """The known lists, with those of the added pairs put in that are not above their floors."""
    added = added.keep(added.figure <= known.floor[added.owners])
    # Complex numbers sort by their real part first, so this is the order of the lists and then of figures.
    places = np.searchsorted(known.owners + 1j * known.figure, added.owners + 1j * added.figure)
    site, figure = np.insert(known.site, places, added.site), np.insert(known.figure, places, added.figure)
    return with_ties_in_order(Near(known.start + added.start, site, figure, known.floor))
