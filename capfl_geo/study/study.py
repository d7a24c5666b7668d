"""A scenario whose files are read and whose travel is measured."""

from dataclasses import dataclass

from capfl_geo.export.summary import Fingerprint, ReadAs
from capfl_geo.layers import Clients, Sites
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.travel_limit import travel_limit
from capfl_geo.travel import Travel


@dataclass(frozen=True, eq=False)
class Study:
    scenario: Scenario
    clients: Clients
    sites: Sites
    travel: Travel
    """It may hold pairs beyond the scenario's travel limit, so that one table can serve several limits."""
    inputs: dict[str, Fingerprint]
    """Each source's name, rows and SHA-256, as they were when it was read."""
    warnings: tuple[str, ...]
    seconds: dict[str, float]
    read_as: tuple[ReadAs, ...]
    """The choices that were made for the planner in reading the inputs."""

    @property
    def max_travel(self) -> float | None:
        """The scenario's limit, in the unit of the travel."""
        return travel_limit(self.scenario, self.travel.unit)
