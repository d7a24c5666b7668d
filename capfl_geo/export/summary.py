"""The keys of a plan's summary.json, with their types. docs/output.md says what each one means."""

from typing import Any, NotRequired, TypedDict

COST_PARTS = ("opening", "closing", "inbound", "handling", "travel", "penalty")
"""What the total is made of, in the order in which it is shown."""


class Fingerprint(TypedDict):
    """One input, as it was when it was read."""

    name: str
    rows: int | None
    sha256: str | None
    parts: NotRequired[dict[str, str]]
    """The SHA-256 of each companion file, by its name."""
    content_sha256: NotRequired[str]
    """For a table or a graph that was passed in memory."""


class ReadAs(TypedDict):
    """One choice that was made for the planner in reading an input."""

    input: str
    """Its key in `inputs`."""
    topic: str
    value: str
    reason: str


class GuaranteeSummary(TypedDict):
    """The fields of `capfl_geo.Guarantee`."""

    theorem: str
    epsilon: float
    point_cost: float
    lp_value: float | None
    rounded_cost: float
    load_factor: float
    cost_factor: float | None
    unserved_limit: float | None
    site_limit: int | None
    whole_client_allowance: float
    holds: bool


class AimSummary(TypedDict):
    """The attributes of `capfl_geo.Aim`. The gap is None for a relaxed plan."""

    name: str
    value: float
    bound: float
    gap: float | None


class ServiceReached(TypedDict):
    """One service level. Both shares are fractions of all demand."""

    travel: float
    share: float
    reached: float


class OtherPlan(TypedDict):
    """An alternative beside the best plan. Its figures are None if no such plan was found."""

    total: float | None
    extra_cost: float | None
    unserved_demand: float | None
    open_sites: list[str]
    opens: list[str]
    closes: list[str]
    aim_value: NotRequired[float]
    """Under an aim other than cost."""


class PlanWithoutSite(OtherPlan):
    site_id: str
    status: str
    lower_bound: float | None


class Additions(TypedDict, total=False):
    """What only some runs add to the summary."""

    alternatives: list[OtherPlan]
    without_site: list[PlanWithoutSite]
    road_rules: int
    """With roads: the version of the rules that measured travel. Release 1.0 had 1, and did not record it."""
    notices: list[str]
    """Likely faults of the input that decide the plan. Pages and the terminal show them first."""
    run_sha256: str
    """In a sweep, a hash of all that went into the run."""


class Summary(Additions):
    """Keys that were added after 1.0 are `NotRequired`, since older folders lack them."""

    format: int
    method: str
    status: str
    stopped: str
    question: NotRequired[str]
    answer: NotRequired[str]
    aim: NotRequired[AimSummary]
    service: NotRequired[list[ServiceReached]]
    cost: dict[str, float]
    lower_bound: float
    gap: float | None
    open_sites: list[str]
    total_demand: float
    unserved_demand: float
    outlier_limit: float | None
    max_utilisation: float | None
    mean_travel: float | None
    max_travel: float | None
    travel_unit: str
    guarantee: GuaranteeSummary | None
    crs: str | None
    inputs: dict[str, Fingerprint]
    read_as: NotRequired[list[ReadAs]]
    credits: list[str]
    version: str
    files: list[str]
    file_sha256: NotRequired[dict[str, str]]
    summary_sha256: NotRequired[str]
    settings_sha256: NotRequired[str]
    column_types: NotRequired[dict[str, dict[str, str]]]
    redrawn_with: NotRequired[dict[str, Any]]
    seconds: dict[str, float]
    warnings: list[str]


def aim_in(summary: Summary) -> AimSummary:
    """The aim of a plan of any release. That of 1.0 was always cost."""
    total, bound = summary["cost"]["total"], summary["lower_bound"]
    return summary.get("aim") or AimSummary(name="cost", value=total, bound=bound, gap=summary["gap"])


def cost_parts(summary: Summary) -> dict[str, float]:
    """Every part of the cost, with 0 for those that the plan's release did not know."""
    return {part: summary["cost"].get(part, 0.0) for part in COST_PARTS}
