"""The sites as the solver sees them: a copy of a site for each of its sizes, of which at most one opens."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Sites
from capfl_geo.layers.cells.ids import match_ids
from capfl_geo.layers.findings import rows_named
from capfl_geo.layers.sizes import Sizes
from capfl_geo.names import did_you_mean
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.wording import counted, quoted, some_of

MOST_COPIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Copies:
    """Each array has an entry for each copy. Without sizes, each site is its own only copy.

    A copy that can never open is kept too, so that the runs of a sweep all have the same copies.
    """

    site: Ints
    """The planner's site that each is a copy of. They are in the sites' order, and every site has one."""
    size: np.ndarray
    """The size's name, or None."""
    capacity: Floats
    opening_cost: Floats
    min_load: Floats
    handling_cost: Floats

    @classmethod
    def of(cls, sites: Sites) -> "Copies":
        figures = sites.capacity, sites.opening_cost, sites.min_load, sites.handling_cost
        return cls(np.arange(len(sites.ids)), np.full(len(sites.ids), None), *figures)

    @cached_property
    def start(self) -> Ints:
        """Where each site's copies start, and then the end of the last."""
        return starts_of(self.site, int(self.site[-1]) + 1)

    @cached_property
    def has_choice(self) -> Bools:
        """For each site, whether it has several copies."""
        return np.diff(self.start) > 1

    @property
    def can_open(self) -> Bools:
        """For each site, whether it has a size whose least load fits its capacity."""
        return np.logical_or.reduceat(self.min_load <= self.capacity, self.start[:-1])

    def of_sites(self, sites: Ints) -> Ints:
        return ranges(self.start[sites], self.start[sites + 1])[1]

    def names(self, sites: Sites) -> tuple[str, ...]:
        """Each copy's name in the solver's messages, such as ``Leeds (large)``."""
        if not self.has_choice.any():
            return sites.ids
        return tuple(
            f"{sites.ids[site]} ({size})" if self.has_choice[site] else sites.ids[site]
            for site, size in zip(self.site.tolist(), self.size, strict=True)
        )

    def at_their_best(self) -> "Copies":
        """One copy for each site, with the most room and the least of every cost that its sizes offer."""
        first = self.start[:-1]
        least = (self.opening_cost, self.min_load, self.handling_cost)
        return Copies(
            self.site[first],
            self.size[first],
            np.maximum.reduceat(self.capacity, first),
            *(np.minimum.reduceat(figures, first) for figures in least),
        )


def copies_of(sites: Sites, sizes: Sizes | None, *, are_filtered: bool) -> tuple[Copies, list[str]]:
    """The copies, and warnings. If the sites `are_filtered`, the sizes may name some that are gone."""
    if sizes is None:
        return Copies.of(sites), []
    owner, warnings = _owners(sizes, sites, are_filtered)
    general, own = np.flatnonzero(sizes.site_id == ""), np.flatnonzero(owner >= 0)
    others = np.setdiff1d(np.arange(len(sites.ids)), owner)
    if len(own) + len(others) * len(general) > MOST_COPIES:
        raise InputError(
            f"{sizes.name}: {counted(len(general), 'size')} for each of {counted(len(others), 'site')} are "
            f"more than the {MOST_COPIES:,} choices that capfl takes. Keep fewer sizes, or fewer sites."
        )
    if not len(general):
        general = np.array([-1])  # this picks the neutral figure that is appended below
        if len(others):
            warnings.append(
                f"{sizes.name} has no row for {counted(len(others), 'site')}, which can open with no size: "
                f"{some_of([sites.ids[site] for site in others.tolist()])}. A row with no site_id is for all."
            )
    site = np.concatenate([owner[own], np.repeat(others, len(general))])
    row = np.concatenate([own, np.tile(general, len(others))])[np.argsort(site, kind="stable")]
    site = np.sort(site)
    copies = Copies(
        site,
        np.append(sizes.size, np.array([None]))[row],
        np.minimum(sites.capacity[site], np.append(sizes.capacity, np.inf)[row]),
        sites.opening_cost[site] + np.append(sizes.opening_cost, 0)[row],
        np.maximum(sites.min_load[site], np.append(sizes.min_load, 0)[row]),
        sites.handling_cost[site] + np.append(sizes.handling_cost, 0)[row],
    )
    return copies, warnings


def _owners(sizes: Sizes, sites: Sites, are_filtered: bool) -> tuple[Ints, list[str]]:
    """For each row, the site that it names, or -1."""
    owner = np.where(sizes.site_id == "", -1, match_ids(sizes.site_id.tolist(), sites.ids, in_any_case=True))
    seen: dict[tuple[int, str], int] = {}
    for row in np.flatnonzero(owner >= 0).tolist():
        if (first := seen.setdefault((owner[row], sizes.size[row]), row)) != row:
            raise InputError(
                f"{sizes.name}: The size {quoted(sizes.size[row])} is listed twice for site "
                f"{sites.ids[owner[row]]}, in {rows_named(sizes.rows[[first, row]].tolist())}. Keep one."
            )
    if not len(unknown := np.flatnonzero((sizes.site_id != "") & (owner < 0))):
        return owner, []
    rows = rows_named([f"{sizes.rows[row]} ({quoted(sizes.site_id[row], 30)})" for row in unknown])
    if are_filtered:
        return owner, [f"{sizes.name}: Nothing is read from {rows}, since no such site is a candidate."]
    hint = did_you_mean(sizes.site_id[unknown[0]], sites.ids[:20_000]) or " Correct it, or leave it empty."
    raise InputError(f"{sizes.name}: The site_id in {rows} is not a site of {sites.name}.{hint}")
