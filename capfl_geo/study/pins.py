"""Clients that ``--pinned`` ties to one site."""

import numpy as np
import pandas as pd

from capfl_geo.arrays import Bools, Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Clients, Sites
from capfl_geo.layers.cells.ids import match_ids
from capfl_geo.names import did_you_mean
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.given_sites import fixed_sites
from capfl_geo.wording import counted, quoted, some_of

FREE = -1


def pins_of(scenario: Scenario, clients: Clients, sites: Sites) -> Ints:
    """For each client, the site that its cell names, or `FREE`."""
    if scenario.pinned is None or clients.pinned is None:
        return np.full(len(clients.ids), FREE)
    cells = clients.pinned
    codes, written = pd.factorize(cells)
    pins = np.where(cells == "", FREE, match_ids(written.tolist(), sites.ids, in_any_case=True)[codes])

    def refuse(are_wrong: Bools, fault: str, remedy: str) -> None:
        if len(rows := np.flatnonzero(are_wrong)):
            pairs = [f"{clients.ids[row]} to {quoted(cells[row])}" for row in rows[:5].tolist()]
            raise InputError(
                f"--pinned: the column {quoted(clients.source_columns['pinned'])} of {clients.name} sends "
                f"{counted(len(rows), 'client')} to sites that {fault}: "
                f"{some_of([*pairs, *rows[5:]])}.{remedy}"
            )

    if (is_unknown := (cells != "") & (pins == FREE)).any():
        hint = did_you_mean(cells[is_unknown][0], sites.ids[:20_000])
        kept = " or fail --site-where" if scenario.site_where else ""
        refuse(is_unknown, f"are not in {sites.name}{kept}", hint or " Correct the cells, or empty them.")
    refuse(
        np.isin(pins, fixed_sites(scenario, sites)[1]) & (clients.demand > 0),
        "are not among those given" if scenario.open else "may not open",
        " Empty the cells, or let those sites open.",
    )
    return pins


def binding(pins: Ints, clients: Clients) -> Ints:
    """The pins without those of clients that have no demand, for whom no site has to open."""
    return np.where(clients.demand > 0, pins, FREE)


def sites_named(pins: Ints) -> Ints:
    return np.unique(pins[pins != FREE])
