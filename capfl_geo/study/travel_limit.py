"""--max-travel as a number in the unit of travel, where it was given with a unit of its own."""

from capfl_geo.errors import InputError
from capfl_geo.layers.units import SPELLINGS, unit_called
from capfl_geo.scenario.scenario import Scenario


def travel_limit(scenario: Scenario, travel_unit: str) -> float | None:
    if not isinstance(limit := scenario.max_travel, str):
        return limit
    number, spelling = limit.split()
    given, unit = SPELLINGS[spelling], unit_called(travel_unit)
    if unit is None:
        raise InputError(
            f"--max-travel is {limit}, but the unit of the matrix is not known. Give it, as in "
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
        raise InputError(f"--max-travel {limit} is a {given.kind}, but travel is in {unit.name}. {advice}.")
    # Rounding keeps a trip of exactly 0.3 km within 300 m.
    return float(f"{float(number) * given.size / unit.size:.15g}")
