"""Rules that contradict each other. They are found before solving, to be told in the planner's terms."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.errors import Infeasible, InputError
from capfl_geo.feasibility import refuse_impossible
from capfl_geo.precision import STRICT_SLACK
from capfl_geo.scenario.rule_parsers import share_and_travel
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.given_sites import fixed_sites
from capfl_geo.study.pins import FREE, binding
from capfl_geo.study.site_groups import site_groups
from capfl_geo.study.study import Study
from capfl_geo.study.travel_limit import in_travel_unit
from capfl_geo.wording import amounts_apart, counted, quoted, some_of


def refuse_clashing_options(scenario: Scenario) -> None:
    """Raise `InputError` for what is wrong whatever the files hold."""
    if scenario.supply is not None and scenario.matrix is not None:
        raise InputError(
            "--supply cannot go with --matrix, which has no travel from the supply to the sites. "
            "Put each site's inbound cost for a unit in a column, and give it as --handling-cost."
        )
    if scenario.per_group and scenario.site_group is None:
        raise InputError("--per-group needs --site-group: the sites' column that holds their groups.")
    if scenario.aim == "longest-trip" and scenario.penalty is not None and scenario.outliers is None:
        raise InputError(
            "--aim longest-trip with --penalty would leave everyone out. "
            "Say with --outliers how much demand may be left out, or give no --penalty."
        )
    if crossed := crossed_site_limits(scenario):
        raise InputError(crossed)
    if scenario.matrix is None:  # the unit is known already, so a wrong one need not wait for the routing
        for band in scenario.service:
            in_travel_unit("--service", share_and_travel(band)[1], scenario, scenario.measure or "km")


def crossed_site_limits(scenario: Scenario) -> str | None:
    least, most = scenario.min_sites, scenario.max_sites
    if scenario.open or scenario.assigned is not None or not least or not most or least <= most:
        return None
    return f"--min-sites {least} is above --max-sites {most}. Lower the first, or raise the second."


def refuse_contradictions(study: Study) -> None:
    """Raise `Infeasible` if counting sites, or adding up pinned demand, shows that no plan exists."""
    if study.scenario.assigned is not None:
        return
    if cause := next(_causes(study), None):
        raise Infeasible(f"No plan exists: {cause}")
    if study.copies.has_choice.any():
        refuse_impossible(problem_of(replace(study, copies=study.copies.at_their_best())))


def _causes(study: Study) -> Iterator[str]:
    scenario, sites, best = study.scenario, study.sites, study.copies.at_their_best()
    pins, everywhere = binding(study.pins, study.clients), np.arange(len(sites.ids))
    pinned = np.bincount(pins[pins != FREE], study.clients.demand[pins != FREE], len(sites.ids))
    required, forbidden = fixed_sites(scenario, sites)
    must_open = np.isin(everywhere, required) | (pinned > 0)
    may_open = ~np.isin(everywhere, forbidden) & study.copies.can_open
    for site in np.flatnonzero(pinned > best.capacity * (1 + STRICT_SLACK)).tolist():
        demand, capacity = amounts_apart(pinned[site], best.capacity[site])
        yield (
            f"--pinned sends a demand of {demand} to site {sites.ids[site]}, which holds at most {capacity}. "
            "Pin fewer clients there, or raise its capacity."
        )
    for site in np.flatnonzero(must_open & ~may_open).tolist():
        first = study.copies.start[site]
        least, capacity = amounts_apart(study.copies.min_load[first], study.copies.capacity[first])
        yield (
            f"site {sites.ids[site]} must open, but its least load of {least} is above its capacity of "
            f"{capacity}. Correct one of the two."
        )
    if not scenario.open:
        yield from _miscounts(study, must_open, may_open, has_pins=bool(pinned.any()))


def _miscounts(study: Study, must_open: Bools, may_open: Bools, *, has_pins: bool) -> Iterator[str]:
    """Limits on the number of sites that clash. No site is in two groups, so the groups' counts add up."""
    scenario, groups = study.scenario, site_groups(study.scenario, study.sites)
    forced = "required or pinned" if has_pins else "required"

    def named(sites: Ints) -> str:
        return (
            f"{counted(len(sites), f'{forced} site')} ({some_of([study.sites.ids[each] for each in sites])})"
        )

    fewest, most = int(must_open.sum()), int(may_open.sum())
    if scenario.min_sites and scenario.min_sites > most:
        yield (
            f"--min-sites is {scenario.min_sites:,}, but only {counted(most, 'site')} can open. "
            f"Lower it to {most}, or add sites."
        )
    if has_pins and scenario.max_sites and fewest > scenario.max_sites:
        yield (
            f"--max-sites is {scenario.max_sites:,}, but {named(np.flatnonzero(must_open))} must open. "
            f"Raise it to at least {fewest}, or pin fewer clients."
        )
    for group in groups:
        needed, possible = group.sites[must_open[group.sites]], int(may_open[group.sites].sum())
        if group.least > possible:
            yield (
                f"--per-group asks for {counted(group.least, 'site')} in the group {quoted(group.name)}, "
                f"where only {possible:,} can open. Lower its range, or add sites."
            )
        if group.most is not None and len(needed) > group.most:
            yield (
                f"--per-group allows {counted(group.most, 'site')} in the group {quoted(group.name)}, "
                f"which has {named(needed)}. Raise its range."
            )
        fewest += max(0, group.least - len(needed))
        most -= 0 if group.most is None else max(0, possible - group.most)
    if groups and scenario.max_sites and must_open.sum() <= scenario.max_sites < fewest:
        besides = f", with the {forced} ones" if must_open.any() else ""
        yield (
            f"--per-group needs {counted(fewest, 'site')} in all{besides}, but --max-sites is "
            f"{scenario.max_sites:,}. Raise it to at least {fewest}, or lower the ranges."
        )
    if scenario.min_sites and scenario.min_sites > most:
        yield (
            f"--per-group allows {counted(most, 'site')} in all, but --min-sites is {scenario.min_sites:,}. "
            f"Lower it to {most}, or raise the ranges."
        )
