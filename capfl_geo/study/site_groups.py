"""The groups of ``--site-group``, each with the range that ``--per-group`` gives it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capfl_geo.arrays import Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Sites
from capfl_geo.layers.cells.ids import loose_id
from capfl_geo.names import did_you_mean
from capfl_geo.scenario.rule_parsers import Range, ranges_by_group
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.wording import quoted


@dataclass(frozen=True, eq=False)
class SiteGroup:
    name: str
    sites: Ints
    least: int
    most: int | None

    def allows(self, count: int) -> bool:
        return self.least <= count and (self.most is None or count <= self.most)


def site_groups(scenario: Scenario, sites: Sites) -> list[SiteGroup]:
    """The groups that have a range. Names that differ only in letter case or spacing are one group."""
    if not scenario.per_group or sites.site_group is None:
        return []
    cells = sites.site_group
    members = pd.Series(np.arange(len(cells))).groupby([*map(loose_id, cells)], sort=False).indices
    names = {key: cells[rows[0]] for key, rows in members.items() if key}
    column = f"the column {quoted(sites.source_columns['site_group'])} of {sites.name}"
    if not names:
        raise InputError(f"--site-group: {column} is empty. Write each site's group there.")
    ranges: dict[str, Range] = {}
    for name, counts in ranges_by_group(scenario.per_group).items():
        if name and loose_id(name) not in names:
            hint = did_you_mean(name, names.values(), listing="groups")
            raise InputError(f"--per-group: there is no group {quoted(name)} in {column}.{hint}")
        if ranges.setdefault(loose_id(name), counts) != counts:
            raise InputError(f"--per-group gives the group {quoted(name)} two ranges. Keep one.")
    return [
        SiteGroup(name, members[key], *found)
        for key, name in names.items()
        if (found := ranges.get(key) or ranges.get(""))
    ]
