"""Plants or ports, and the travel from the nearest of them to each site."""

from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError, message_for_prompt
from capfl_geo.layers import Layer, Sites
from capfl_geo.layers.geometry.proximity import check_supply
from capfl_geo.layers.points import read_points
from capfl_geo.progress import OnProgress
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.inputs import road_options
from capfl_geo.travel import measure_travel
from capfl_geo.wording import counted, some_of


@dataclass(frozen=True, eq=False)
class Supply:
    """For each site, where its supply comes from."""

    source_id: np.ndarray
    """None for a site that no route joins to any."""
    travel: Floats
    """inf for such a site."""


def read_supply(scenario: Scenario, sites: Sites) -> Layer | None:
    if scenario.supply is None:
        return None
    sources = read_points(
        scenario.supply,
        "supply",
        label="supply",
        id_column=scenario.supply_id,
        **{part: getattr(scenario, f"supply_{part}") for part in ("x", "y", "wkt", "crs")},
        default_crs=scenario.crs,
        order=scenario.coordinate_order,
        encoding=scenario.encoding,
        decimal=scenario.decimal,
    )
    return replace(sources, warnings=sources.warnings + check_supply(sources, sites))


def supply_of(scenario: Scenario, sites: Sites, sources: Layer, progress: OnProgress) -> Supply:
    """Measure travel with the sites in the role of clients, so that --direction means the same here."""
    step = "Measuring the travel from the supply"
    try:
        travel = measure_travel(
            sites,
            sources,
            roads=road_options(scenario),
            measure=scenario.measure,
            threads=scenario.threads,
            progress=lambda latest: progress(replace(latest, step=step)),
        )
    except InputError as error:
        why = message_for_prompt(error).replace("the sites", "its places")
        raise InputError(f"--supply {sources.name}: {why}") from None
    snap_m = np.zeros(len(sources.ids)) if travel.site_snap_m is None else travel.site_snap_m
    if len(lost := np.flatnonzero(snap_m > scenario.max_snap)):
        named = some_of([f"{sources.ids[row]} ({snap_m[row]:,.0f} m)" for row in lost.tolist()])
        raise InputError(
            f"--supply {sources.name}: No connecting road lies within --max-snap {scenario.max_snap} m of "
            f"{named}. Give roads that reach there, or move the place to where its goods enter these roads."
        )
    nearest, least = travel.pairs.least()
    return Supply(np.array([*sources.ids, None], dtype=object)[nearest], least)


def with_supplied_only(sites: Sites, supply: Supply, must_open: Ints) -> tuple[Sites, list[str]]:
    """The sites, with those forbidden that no supply can reach, and a warning about them."""
    is_cut_off = np.isinf(supply.travel)

    def named(rows: Ints) -> str:
        return f"{counted(len(rows), 'site')}: {some_of([sites.ids[row] for row in rows.tolist()])}"

    if len(needed := must_open[is_cut_off[must_open]]):
        raise InputError(
            f"No route joins the --supply to {named(needed)}, which must open. "
            "Add a place of supply that has a route there, or give --handling-cost in place of --supply."
        )
    lost = np.flatnonzero(is_cut_off & ~sites.is_forbidden)
    warnings = [f"No route joins the --supply to {named(lost)}. These cannot open."] if len(lost) else []
    return replace(sites, is_forbidden=sites.is_forbidden | is_cut_off), warnings
