"""A plan in plain words, for the reader who stops after the first page."""

import math

from capfl_geo.export.summary import cost_parts
from capfl_geo.export.verdict import proof, rivals, sites_are_given
from capfl_geo.spelling import names_a_column
from capfl_geo.wording import counted, sentence
from capfl_maps import headlines
from capfl_maps.documents.document import Points
from capfl_maps.view import PlanView
from capfl_maps.words import figure, listed, percent, quantity, rounded_down

_LEFT_OUT_BECAUSE = {
    "outlier": "under the rule for outliers",
    "penalty": "at the price of the penalty",
    "unreachable": "with no route to any site",
    "too_far": "beyond the limit on travel",
    "no_room": "for want of room at the sites in reach",
}
_PURPOSES = {
    "opening": "to open the sites",
    "closing": "to close sites",
    "inbound": "to supply the sites",
    "handling": "for handling",
    "travel": "for travel",
    "penalty": "in penalties",
}
_STOPPED_EARLY = {
    "time_limit": " The search ended at its time limit; a longer one may find a better plan.",
    "interrupt": " The search was interrupted; a longer one may find a better plan.",
}


def summary_of(view: PlanView) -> Points:
    points = [
        *(("Check first", notice) for notice in view.summary.get("notices", ())),
        ("The sites" if sites_are_given(view.tables) else "What to open", _what_to_open(view)),
        ("The limits", _limits(view)),
        ("Service", headlines.service(view)),
        ("What it costs", _what_it_costs(view)),
        ("Who is left out", _who_is_left_out(view)),
        ("How good it is", _how_good(view)),
    ]
    if warnings := len(view.summary.get("warnings", ())):
        verb = "is" if warnings == 1 else "are"
        points.append(("Take care", f"There {verb} {counted(warnings, 'warning')} below."))
    return Points([(subject, text) for subject, text in points if text])


def _what_to_open(view: PlanView) -> str:
    sites = view.open_sites
    if sites.empty:
        return "No site."
    names = listed(
        [f"{site.name} ({site.size})" if site.size else site.name for site in sites.itertuples()], 12
    )
    text = f"{counted(len(sites), 'site')}: {names}."
    if math.isfinite(capacity := sites["capacity"].sum(skipna=False)) and capacity > 0:
        subject = "It is" if len(sites) == 1 else "Together they are"
        text += f" {subject} {percent(sites['load'].sum() / capacity)} full."
    if overloaded := [site.name for site in sites.itertuples() if headlines.is_overloaded(site)]:
        text += f" Over capacity: {listed(overloaded)}."
    return text


def _limits(view: PlanView) -> str:
    """The limits that a reader needs in order to judge the plan. The table of settings has them all."""
    settings, units = view.tables.settings, view.units
    limits = []
    if (travel := settings.get("max-travel")) is not None:
        most = travel if isinstance(travel, str) else units.of_travel(travel)
        limits.append(
            "no trip over its client's own limit" if names_a_column(travel) else f"no trip over {most}"
        )
    for option, words in (("min-sites", "at least"), ("max-sites", "at most")):
        if settings.get(option):
            limits.append(f"{words} {counted(settings[option], 'site')}")
    if "budget" in settings:
        limits.append(f"at most {units.of_cost(settings['budget'])} to open the sites")
    if outliers := settings.get("outliers"):
        most = f"{outliers} of the demand" if isinstance(outliers, str) else units.of_demand(outliers)
        limits.append(f"at most {most} left out")
    return sentence(listed(limits)) if limits else ""


def _what_it_costs(view: PlanView) -> str:
    cost = view.summary["cost"]
    parts = {_PURPOSES[part]: amount for part, amount in cost_parts(view.summary).items() if amount}
    total = view.units.of_cost(cost["total"])
    if len(parts) < 2:
        return f"{total}{''.join(f', all of it {purpose}' for purpose in parts)}."
    return f"{total}: {listed([f'{figure(part)} {purpose}' for purpose, part in parts.items()])}."


def _who_is_left_out(view: PlanView) -> str:
    left_out, clients = view.left_out, view.clients
    if left_out.empty:
        return f"Nobody: every client{'' if (clients['site'] >= 0).all() else ' that has demand'} is served."
    text = f"{len(left_out):,} of {counted(len(clients), 'client')}"
    if partly := int((left_out["site"] >= 0).sum()):
        text += f" ({partly:,} only in part)"
    if view.units.demand != "clients":
        text += f", with {view.units.of_demand(left_out['unserved'].sum())}"
        text += f" ({percent(1 - view.served_share, 1)} of the demand)"
    counts = left_out["reason"].value_counts()
    reasons = {_LEFT_OUT_BECAUSE[reason]: n for reason, n in counts.items() if reason in _LEFT_OUT_BECAUSE}
    if len(reasons) > 1:
        return f"{text}: {listed([f'{count:,} {reason}' for reason, count in reasons.items()])}."
    return f"{text}{''.join(f', {reason}' for reason in reasons)}."


def _how_good(view: PlanView) -> str:
    summary = view.summary
    bound = view.units.of_cost(rounded_down(summary["lower_bound"])) if summary["lower_bound"] > 0 else ""
    if summary["gap"] is None:
        proved = " " + sentence(f"{rivals(view.tables)} costs under {bound}") if bound else ""
        return f"It exceeds {listed(_excesses(view)) or 'a limit'}.{proved}"
    if summary["status"] == "optimal":
        return f"{sentence(proof(view.tables))} That is proved, not estimated."
    proved = f" It is proved that none costs under {bound}." if bound else ""
    return f"{sentence(proof(view.tables))}{proved}{_STOPPED_EARLY.get(summary['stopped'], '')}"


def _excesses(view: PlanView) -> list[str]:
    """The limits that a relaxed plan breaks, and by how much."""
    sites, settings, excesses = view.open_sites, view.tables.settings, []
    if any(map(headlines.is_overloaded, sites.itertuples())):
        excesses.append(f"capacity by up to {percent(sites['utilisation'].max() - 1)}")
    if len(sites) > (most := settings.get("max-sites", math.inf)):
        excesses.append(f"the limit of {counted(most, 'site')} by {len(sites) - most:,}")
    allowed = view.amount_of(settings.get("outliers", math.inf))
    if (unserved := view.clients["unserved"].sum()) > allowed * (1 + 1e-6):
        excesses.append(f"the {quantity(allowed)} that may be left out by {quantity(unserved - allowed)}")
    return excesses
