"""A network that exists already: the sites that ``--open`` and ``--assigned`` name."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from capfl_geo.arrays import Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Clients, Layer, Sites
from capfl_geo.layers.cells.ids import match_ids
from capfl_geo.layers.cells.vocabulary import NO, YES
from capfl_geo.layers.table import texts_of
from capfl_geo.names import did_you_mean, folded
from capfl_geo.scenario.scenario import EVERY_SITE, Scenario
from capfl_geo.spelling import option_name
from capfl_geo.study.site_groups import site_groups
from capfl_geo.wording import counted, some_of, some_quoted


def with_given_sites(scenario: Scenario, clients: Clients, sites: Sites) -> tuple[Scenario, list[str]]:
    """The scenario with the given sites listed by id under `open`, and what that sets aside."""
    if not scenario.open and scenario.assigned is None:
        return scenario, []
    given = _named_open(scenario.open, sites) if scenario.open else []
    changes: dict[str, object] = {}
    set_aside = []
    if scenario.assigned is not None:
        used = _sites_in_use(scenario.assigned, clients, sites, given)
        given = given or [site for site in sites.ids if site in used]
        for keyword in ("max_travel", "pinned"):
            if getattr(scenario, keyword) is not None:
                changes[keyword] = None
                set_aside.append(
                    f"--{option_name(keyword)} is set aside, since --assigned says where every client goes."
                )
    scenario = scenario.with_options(changes | {"open": given})
    return scenario, [*set_aside, *_limits_set_aside(scenario, sites)]


def fixed_sites(scenario: Scenario, sites: Sites) -> tuple[Ints, Ints]:
    """The sites that must open and those that may not. Sites given with --open leave no choice."""
    if not scenario.open:
        return sites.required, sites.forbidden
    is_open = pd.Index(sites.ids).isin(scenario.open)
    return np.flatnonzero(is_open), np.flatnonzero(~is_open)


def _limits_set_aside(scenario: Scenario, sites: Sites) -> Iterator[str]:
    given = fixed_sites(scenario, sites)[0]
    count = f"{counted(len(given), 'site')} {'is' if len(given) == 1 else 'are'} given"
    if scenario.max_sites is not None and len(given) > scenario.max_sites:
        yield f"--max-sites {scenario.max_sites} is set aside, since {count}."
    if scenario.min_sites is not None and len(given) < scenario.min_sites:
        yield f"--min-sites {scenario.min_sites} is set aside, since {count}."
    if scenario.budget is not None and sites.opening_cost[given].sum() > scenario.budget:
        yield f"--budget {scenario.budget} is set aside: the given sites cost more than that to open."
    elif scenario.budget is not None and scenario.sizes is not None:
        yield f"--budget {scenario.budget} is set aside for given sites, so their sizes may cost more."
    groups = site_groups(scenario, sites)
    if broken := [each.name for each in groups if not each.allows(np.isin(each.sites, given).sum())]:
        yield f"--per-group is set aside: the given sites do not keep it in {some_quoted(broken)}."


def with_known_sites(scenario: Scenario, clients: Clients, sites: Sites) -> Clients:
    """The clients with each site in their --assigned column spelt as the sites' own file spells it."""
    if scenario.assigned is None or (column := _column(clients, scenario.assigned)) is None:
        return clients
    written = assigned_ids(column, clients)
    spelt = _as_known(written, sites)
    return clients if spelt == written else replace(clients, cells=clients.cells.assign(**{column: spelt}))


def _as_known(written: Sequence[str], sites: Sites) -> list[str]:
    """An id may differ in case or spacing, or have the apostrophe that a CSV result puts before it."""
    distinct = list(dict.fromkeys(written))
    rows = dict(zip(distinct, match_ids(distinct, sites.ids, in_any_case=True).tolist(), strict=True))
    return [text if rows[text] < 0 else sites.ids[rows[text]] for text in written]


def assigned_ids(column: str, clients: Clients) -> list[str]:
    """For each client, the id of its site; empty if it has none."""
    if (cells := _cells(clients, column)) is None:
        hint = did_you_mean(column, _columns(clients), listing="columns")
        raise InputError(f"--assigned: {clients.name} has no column {column!r}.{hint}")
    return cells


def _named_open(named: tuple[str, ...], sites: Sites) -> list[str]:
    known = set(sites.ids)
    if known.issuperset(named):
        return list(named)
    if named == (EVERY_SITE,):
        return cast(list[str], np.delete(np.array(sites.ids, dtype=object), sites.forbidden).tolist())
    if len(named) == 1 and (cells := _cells(sites, named[0])) is not None:
        return _marked(named[0], cells, sites)
    spelt = _as_known(named, sites)
    if not (unknown := [site for site in spelt if site not in known]):
        return list(dict.fromkeys(spelt))
    hint = did_you_mean(unknown[0], [*sites.ids, *(_columns(sites) if len(named) == 1 else ())])
    raise InputError(f"--open: {sites.name} has no site {some_of([repr(site) for site in unknown])}.{hint}")


def _marked(column: str, cells: list[str], sites: Sites) -> list[str]:
    answers = {site: folded(cell) for site, cell in zip(sites.ids, cells, strict=True) if cell}
    if unclear := [site for site, answer in answers.items() if answer not in YES | NO]:
        raise InputError(
            f"--open: the column {column!r} of {sites.name} must hold yes or no, but holds "
            f"{cells[sites.ids.index(unclear[0])]!r} for site {unclear[0]}."
        )
    if not (marked := [site for site, answer in answers.items() if answer in YES]):
        raise InputError(f"--open: the column {column!r} of {sites.name} says yes for no site.")
    return marked


def _sites_in_use(column: str, clients: Clients, sites: Sites, given: list[str]) -> set[str]:
    cells = assigned_ids(column, clients)
    if not (used := set(cells) - {""}):
        raise InputError(f"--assigned: the column {column!r} of {clients.name} is empty.")
    for allowed, fault in ((sites.ids, f"are not in {sites.name}"), (given or used, "--open does not name")):
        if strays := used.difference(allowed):
            rows = [row for row, cell in enumerate(cells) if cell in strays]
            pairs = [f"{clients.ids[row]} to {cells[row]!r}" for row in rows]
            raise InputError(
                f"--assigned: the column {column!r} sends {counted(len(rows), 'client')} to sites that "
                f"{fault}: {some_of(pairs)}. Correct the cells, or add the sites."
            )
    return used


def _columns(layer: Layer) -> list[str]:
    return [str(name) for name in layer.cells]


def _column(layer: Layer, typed: str) -> str | None:
    """The column of that name, however it is capitalised or spaced."""
    alike = [name for name in _columns(layer) if folded(name) == folded(typed)]
    return typed if typed in alike else next(iter(alike), None)


def _cells(layer: Layer, typed: str) -> list[str] | None:
    """A column as text; None if there is no such column."""
    column = _column(layer, typed)
    return None if column is None else texts_of(layer.cells[column]).to_pylist()
