"""What is proved about a plan, in a planner's words."""

import math
from collections.abc import Iterator

from capfl_geo.export import question
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.summary import aim_in
from capfl_geo.wording import amount, counted, percent_at_most, sentence, shortened_down

_WHY_IT_STOPPED = {
    "time_limit": "The search stopped at its time limit; a longer --time-limit may close the gap.",
    "interrupt": "The search was interrupted; this is the best plan that it had found.",
}
_AS_GOOD = {
    "coverage": "that serves as much",
    "fewest-sites": "with as few sites",
    "longest-trip": "with as short a longest trip",
}
"""Under an aim other than cost, the bound on cost speaks only of the plans that do as well on the aim."""


def verdict(tables: ResultTables) -> list[str]:
    """A few sentences: how far from the best the plan can be, and for a rounding, its certificate."""
    summary = tables.summary
    sentences = [_proof_with_bound(tables)]
    if summary["stopped"] in _WHY_IT_STOPPED:
        sentences.append(_WHY_IT_STOPPED[summary["stopped"]])
    if guarantee := summary["guarantee"]:
        sentences.append(
            f"The guarantee holds (theorem {guarantee['theorem']}, epsilon {guarantee['epsilon']:g}):"
        )
        sentences += [f"- {promise}" for promise in promises(tables)]
    return sentences


def sites_are_given(tables: ResultTables) -> bool:
    return question.sites_are_given(tables.settings)


def proof(tables: ResultTables, *, name_limits: bool = True) -> str:
    """What is proved about the plan, as a clause: ``no plan within the limits is cheaper``."""
    gap = tables.summary["gap"]
    if gap is None:
        return "this plan exceeds a limit"
    if (claim := question.claim_on_cost(gap)) is None:
        return "nothing is proved about how much cheaper another plan could be"
    return f"{rivals(tables, name_limits=name_limits)} {claim}"


def rivals(tables: ResultTables, *, name_limits: bool = True) -> str:
    """The subject of a sentence about the bound, such as ``no plan within the limits``."""
    if as_good := _AS_GOOD.get(aim_in(tables.summary)["name"]):
        return f"no plan {'for these sites ' if sites_are_given(tables) else ''}{as_good}"
    if sites_are_given(tables):
        return "no plan for these sites and limits" if name_limits else "no plan with these sites"
    return "no plan within the limits" if name_limits else "no plan"


def _proof_with_bound(tables: ResultTables) -> str:
    summary = tables.summary
    bound = amount(shortened_down(summary["lower_bound"]))
    if summary["gap"] is None:
        proved = sentence(f"{rivals(tables)} costs less than {bound}")
        return sentence(proof(tables)) + (f" {proved}" if summary["lower_bound"] else "")
    word = "Optimal. " if summary["status"] == "optimal" else ""
    beside = "" if percent_at_most(summary["gap"]) == "0%" else f" (lower bound {bound})"
    return f"{word}Every limit is kept, and {proof(tables, name_limits=False)}{beside}."


def promises(tables: ResultTables) -> Iterator[str]:
    """A rounding's certificate: a sentence for each promise, with what the plan achieves beside it."""
    summary = tables.summary
    if not (guarantee := summary["guarantee"]):
        return
    extra = guarantee["whole_client_allowance"]
    for_whole = f", plus {amount(extra)} to keep clients whole" if extra else ""
    if summary["max_utilisation"] is not None:
        yield (
            f"Loads reach at most {_rounded_up(100 * summary['max_utilisation'], 1):g}% "
            f"where {100 * guarantee['load_factor']:.4g}% is allowed{for_whole}."
        )
    if guarantee["unserved_limit"]:
        yield (
            f"A demand of {amount(summary['unserved_demand'])} is left out "
            f"where {amount(guarantee['unserved_limit'])} is allowed{for_whole}."
        )
    if guarantee["site_limit"] is not None:
        opened = counted(len(summary["open_sites"]), "site")
        yield f"It opens {opened} where up to {guarantee['site_limit']:,} may open."
    basis = (
        "the cost of the fractional plan that was rounded"
        if guarantee["lp_value"] is None
        else "the lower bound"
    )
    factor = guarantee["cost_factor"]
    promised = (
        "; no factor is promised for this input"
        if factor is None
        else f" where {amount(factor)} times is promised"
    )
    if guarantee["point_cost"] > 0:
        yield f"The cost is {summary['cost']['total'] / guarantee['point_cost']:.2f} times {basis}{promised}."


def _rounded_up(value: float, decimals: int) -> float:
    """Round a limit up, so that it is still true when it is shortened."""
    return float(math.ceil(round(value * 10**decimals, 5)) / 10**decimals)
