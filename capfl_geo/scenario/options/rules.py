"""What the planner aims for, and the rules that a plan must keep besides the plain limits."""

from dataclasses import dataclass
from typing import Any

from capfl_geo.methods import AIMS, AimName
from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import Option, option


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleOptions:
    aim: AimName = option(
        Option(
            "aim",
            kinds.one_of(*AIMS),
            "Aim",
            "What comes first: cost, coverage (the most demand served), fewest-sites or longest-trip. "
            "Among the plans that meet it, cost is then made least.",
            changes="problem",
            default="cost",
            metavar="NAME",
            sweep="choice",
            comparable=True,
            is_main=True,
        )
    )
    service: tuple[str, ...] = option(
        Option(
            "aim",
            kinds.SERVICE,
            "Service levels",
            "The share of all demand that must be served within some travel, such as 90%:30,99%:60.",
            changes="problem",
            default=(),
            sweep="choice",
            comparable=True,
            is_main=True,
        )
    )

    min_sites: int | None = option(
        Option(
            "rules",
            kinds.whole(0),
            "Fewest sites",
            "The fewest sites that may open. With the same --max-sites, exactly so many open.",
            changes="problem",
            metavar="K",
            sweep="figure",
            comparable=True,
        )
    )
    min_load: str | float | None = option(
        Option(
            "rules",
            kinds.COLUMN_OR_NUMBER,
            "Least load",
            "The demand that a site must serve if it opens. An empty cell is 0.",
            changes="layers",
            column_of="sites",
            unit="{demand}",
            sweep="figure",
            comparable=True,
        )
    )
    sizes: Any = option(
        Option(
            "rules",
            kinds.SOURCE,
            "Sizes",
            "A table of the sizes in which a site can open: size, capacity and opening_cost, "
            "and perhaps min_load, handling_cost and site_id.",
            changes="layers",
            in_report="never",
        )
    )
    site_group: str | None = option(
        Option(
            "rules",
            kinds.COLUMN,
            "Groups of sites",
            "The sites' column of groups, for --per-group. A site with an empty cell is in no group.",
            changes="layers",
            column_of="sites",
            comparable=True,
        )
    )
    per_group: tuple[str, ...] = option(
        Option(
            "rules",
            kinds.RANGES,
            "Open sites in each group",
            "How many sites open in each group: 1..2 for all, or north=1..,south=..3.",
            changes="problem",
            default=(),
            sweep="choice",
            comparable=True,
        )
    )
    pinned: str | None = option(
        Option(
            "rules",
            kinds.COLUMN,
            "Clients pinned to a site",
            "The clients' column of site ids. Such a client is served whole from there. "
            "An empty cell is free.",
            changes="layers",
            column_of="clients",
            comparable=True,
        )
    )

    handling_cost: str | float | None = option(
        Option(
            "costs",
            kinds.COLUMN_OR_NUMBER,
            "Handling cost for each unit",
            "The cost of each unit of demand that a site serves.",
            changes="layers",
            column_of="sites",
            unit="{cost}",
            sweep="figure",
        )
    )
    closing_cost: str | float | None = option(
        Option(
            "costs",
            kinds.COLUMN_OR_NUMBER,
            "Closing cost",
            "What a site costs if it does not open. An empty cell is 0. It does not count towards --budget.",
            changes="layers",
            column_of="sites",
            unit="{cost}",
            sweep="figure",
        )
    )
    supply: Any = option(
        Option(
            "costs",
            kinds.SOURCE,
            "Supply",
            "Plants or ports. Each unit that a site serves first comes from the nearest one.",
            changes="travel",
            in_report="never",
        )
    )
    supply_rate: float | None = option(
        Option(
            "costs",
            kinds.NUMBER,
            "Cost of inbound haul",
            "The cost of one unit of supply over one km or minute.",
            changes="problem",
            if_unset="that of --rate",
            metavar="R",
            unit="per unit of demand and {one_travel}",
            needs="supply",
            sweep="figure",
        )
    )
