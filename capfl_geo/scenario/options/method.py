"""How the problem is solved. These are the arguments of `solve`."""

from dataclasses import dataclass

from capfl_geo.methods import METHODS
from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import PLANNING, Option, option


@dataclass(frozen=True, eq=False, kw_only=True)
class MethodOptions:
    method: str = option(
        Option(
            "solving",
            kinds.one_of(*METHODS),
            "Method",
            "best keeps every limit and proves a gap. rounding may exceed limits as far as a theorem allows. "
            "mip hands the plain model to HiGHS.",
            changes="method",
            default="best",
            in_report="always",
        )
    )
    epsilon: float = option(
        Option(
            "solving",
            kinds.UP_TO_ONE,
            "Epsilon",
            "For rounding, above 0 and at most 1. A smaller value keeps closer to the limits "
            "and promises less about cost.",
            changes="method",
            default=0.25,
            metavar="E",
            needs="rounding",
            sweep="effort",
            in_report="always",
        )
    )
    exceed: str = option(
        Option(
            "solving",
            kinds.one_of("capacity", "sites"),
            "Limit that may be exceeded",
            "For rounding with --max-sites: the limit that may be exceeded.",
            changes="method",
            default="capacity",
            needs="rounding",
            in_report="always",
        )
    )
    gap: float = option(
        Option(
            "solving",
            kinds.FRACTION,
            "Gap at which to stop",
            "Stop once the plan is proved this close to the best, such as 0.01 or 1%. "
            "0 asks for the optimum.",
            changes="method",
            default=0.001,
            if_unset="0.1%",
            needs="search",
            sweep="effort",
            in_report="always",
        )
    )
    time_limit: float = option(
        Option(
            "solving",
            kinds.POSITIVE,
            "Time limit",
            "The longest search. Reading, routing, compiling, drawing and rounding are outside it.",
            changes="method",
            default=60,
            metavar="SECONDS",
            unit="s",
            needs="search",
            sweep="effort",
            is_main=True,
            in_report="always",
        )
    )
    seed: int = option(
        Option(
            "solving",
            kinds.whole(0, 2**32 - 1),
            "Seed",
            "The same input and seed give the same plan, unless the search is cut short.",
            changes="method",
            default=0,
            needs="search",
            sweep="effort",
        )
    )
    threads: int | None = option(
        Option(
            "solving",
            kinds.whole(1, 1024),
            "Threads",
            "The cores to use.",
            changes="method",
            if_unset="all",
            commands=PLANNING | {"distances"},
        )
    )
