"""Limits as numbers in the unit of travel, where they were given as a column or with a unit of their own."""

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import Clients
from capfl_geo.layers.cells.units import SPELLINGS, unit_called
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.spelling import names_a_column


def travel_limits(scenario: Scenario, travel_unit: str, clients: Clients) -> Floats:
    """For each client, its --max-travel; inf if it has none."""
    limit = scenario.max_travel
    if names_a_column(limit):
        assert clients.max_travel is not None
        return clients.max_travel
    return np.full(
        len(clients.ids),
        np.inf if limit is None else in_travel_unit("--max-travel", limit, scenario, travel_unit),
    )


def travel_limit(scenario: Scenario, travel_unit: str, clients: Clients) -> float | None:
    """The largest of the clients' limits; None if any client has none."""
    longest = float(travel_limits(scenario, travel_unit, clients).max())
    return None if longest == np.inf else longest


def in_travel_unit(option: str, limit: float | str, scenario: Scenario, travel_unit: str) -> float:
    if not isinstance(limit, str):
        return float(limit)
    number, spelling = limit.split()
    given, unit = SPELLINGS[spelling], unit_called(travel_unit)
    if unit is None:
        raise InputError(
            f"{option} is {limit}, but the unit of the matrix is not known. Give it, as in "
            f"--matrix-unit {given.name}, or write the limit as a plain number in that unit."
        )
    if unit.kind != given.kind:
        advice = f"Write the limit as a {unit.kind}"
        if spelling == "m":
            advice += f", such as {number}min"
        elif scenario.roads is not None:
            advice += f", or give --measure {'km' if given.kind == 'length' else 'minutes'}"
        elif scenario.matrix is None:
            advice += ", or give --roads and --measure minutes"
        raise InputError(f"{option} {limit} is a {given.kind}, but travel is in {unit.name}. {advice}.")
    # Rounding keeps a trip of exactly 0.3 km within 300 m.
    return float(f"{float(number) * given.size / unit.size:.15g}")
