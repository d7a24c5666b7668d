"""A study is a scenario whose files have been read and whose travel has been measured."""

from dataclasses import dataclass
from functools import cached_property

from capfl_geo.arrays import Floats, Ints
from capfl_geo.export.summary import Fingerprint, ReadAs
from capfl_geo.layers import Clients, Sites
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.copies import Copies
from capfl_geo.study.supply import Supply
from capfl_geo.study.travel_limit import travel_limits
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
    copies: Copies
    pins: Ints
    """For each client, the site that --pinned names, or -1."""
    supply: Supply | None

    @cached_property
    def travel_limits(self) -> Floats:
        """For each client, in the unit of the travel; inf for none."""
        return travel_limits(self.scenario, self.travel.unit, self.clients)
