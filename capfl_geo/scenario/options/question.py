"""The planner's question: what the clients need, what the sites offer, and the limits."""

from dataclasses import dataclass

from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import PLANNING, Option, option


@dataclass(frozen=True, eq=False, kw_only=True)
class QuestionOptions:
    client_id: str | None = option(
        Option(
            "clients",
            kinds.COLUMN,
            "Clients' ids",
            "The clients' ids.",
            changes="travel",
            if_unset="a column named id, else the row number",
            commands=PLANNING | {"candidates", "distances"},
            comparable=True,
        )
    )
    demand: str | float | None = option(
        Option(
            "clients",
            kinds.COLUMN_OR_NUMBER,
            "Demand",
            "Each client's demand.",
            changes="layers",
            if_unset="1",
            commands=PLANNING | {"candidates"},
            sweep="figure",
            is_main=True,
        )
    )
    demand_unit: str | None = option(
        Option(
            "clients",
            kinds.TEXT,
            "Unit of demand",
            "What maps and reports call demand, such as patients.",
            changes="pages",
            metavar="NAME",
            if_unset="the name of the demand column",
            in_report="never",
        )
    )
    penalty: str | float | None = option(
        Option(
            "clients",
            kinds.COLUMN_OR_NUMBER,
            "Penalty for each unit left out",
            "The cost of each unit of demand that is left out. A client with an empty cell must be served.",
            changes="layers",
            unit="{cost}",
            sweep="figure",
        )
    )
    outliers: float | str | None = option(
        Option(
            "clients",
            kinds.AMOUNT_OR_PERCENT,
            "Demand that may be left out",
            "The demand that may be left out, or a share of all demand. "
            "With no --demand, a count of clients.",
            changes="problem",
            unit="{demand}",
            sweep="limit",
            comparable=True,
            is_main=True,
        )
    )

    site_id: str | None = option(
        Option(
            "sites",
            kinds.COLUMN,
            "Sites' ids",
            "The sites' ids.",
            changes="travel",
            if_unset="a column named id, else the row number",
            commands=PLANNING | {"distances"},
            comparable=True,
        )
    )
    capacity: str | float | None = option(
        Option(
            "sites",
            kinds.COLUMN_OR_NUMBER,
            "Capacity",
            "The demand that a site can serve.",
            changes="layers",
            if_unset="unlimited",
            unit="{demand}",
            sweep="limit",
            is_main=True,
        )
    )
    opening_cost: str | float | None = option(
        Option(
            "sites",
            kinds.COLUMN_OR_NUMBER,
            "Opening cost",
            "The cost of opening a site.",
            changes="layers",
            if_unset="0",
            unit="{cost}",
            sweep="figure",
            is_main=True,
        )
    )
    max_sites: int | None = option(
        Option(
            "sites",
            kinds.whole(1),
            "Most sites",
            "The most sites that may open. Fewer open if that is cheaper.",
            changes="problem",
            metavar="K",
            sweep="limit",
            comparable=True,
            is_main=True,
        )
    )
    budget: float | None = option(
        Option(
            "sites",
            kinds.NUMBER,
            "Budget for opening",
            "The most that the open sites may cost to open, in all.",
            changes="problem",
            metavar="B",
            unit="{cost}",
            sweep="limit",
            comparable=True,
        )
    )
    require: tuple[str, ...] = option(
        Option(
            "sites",
            kinds.IDS,
            "Sites that must open",
            "Sites that must open. They pay their opening cost, and count towards the limits.",
            changes="layers",
            default=(),
            comparable=True,
        )
    )
    forbid: tuple[str, ...] = option(
        Option(
            "sites",
            kinds.IDS,
            "Sites that may not open",
            "Sites that may not open.",
            changes="layers",
            default=(),
            comparable=True,
        )
    )
    status: str | None = option(
        Option(
            "sites",
            kinds.COLUMN,
            "Status",
            "A column of the sites that holds required, forbidden or candidate.",
            changes="layers",
            comparable=True,
        )
    )
    candidates: int | None = option(
        Option(
            "sites",
            kinds.whole(1),
            "Candidates",
            "With no sites file: how many of the clients' places are candidates.",
            changes="travel",
            if_unset="as many as the size of the study needs",
            commands=PLANNING - {"evaluate"},
            comparable=True,
        )
    )

    open: tuple[str, ...] = option(
        Option(
            "evaluating",
            kinds.IDS,
            "Sites given",
            "The sites that are open: their ids, or a column of yes and no.",
            changes="layers",
            default=(),
            metavar="ID,ID|COLUMN",
            commands=frozenset({"evaluate", "sweep"}),
            comparable=True,
            is_main=True,
        )
    )
    assigned: str | None = option(
        Option(
            "evaluating",
            kinds.COLUMN,
            "Assignment given",
            "The clients' column of site ids. This assignment is priced as it stands.",
            changes="layers",
            commands=frozenset({"evaluate"}),
            comparable=True,
            is_main=True,
        )
    )

    max_travel: float | str | None = option(
        Option(
            "travel",
            kinds.COLUMN_OR_TRAVEL,
            "Longest travel allowed",
            "The farthest that a client may be from its site: in the unit of travel, or as 800m or 45min. "
            "In a column of the clients, an empty cell is no limit.",
            changes="layers",
            column_of="clients",
            unit="{travel}",
            commands=PLANNING | {"distances"},
            sweep="limit",
            comparable=True,
            is_main=True,
        )
    )
    rate: float = option(
        Option(
            "solving",
            kinds.NUMBER,
            "Cost of travel",
            "The cost of one unit of demand over one km or minute.",
            changes="problem",
            default=1,
            metavar="R",
            unit="per unit of demand and {one_travel}",
            sweep="figure",
            is_main=True,
            in_report="always",
        )
    )
    split: bool = option(
        Option(
            "solving",
            kinds.SWITCH,
            "Clients may be split",
            "Let a client's demand be shared between sites.",
            changes="problem",
            default=False,
            comparable=True,
        )
    )
    alternatives: int | None = option(
        Option(
            "solving",
            kinds.whole(0, 100),
            "Alternatives",
            "Also find the N next best plans, and the best plan without each open site.",
            changes="problem",
            commands=PLANNING - {"sweep"},
            comparable=True,
        )
    )
