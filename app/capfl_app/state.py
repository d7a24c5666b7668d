"""The desk as the page's script gets it. It is small, since it is sent for every change."""

from functools import lru_cache
from typing import Any

from capfl_app.added_sites import figure_columns
from capfl_app.answer import Answer
from capfl_app.desk import Desk
from capfl_app.options import OFFERED, RECORDS
from capfl_app.planner import Screen
from capfl_app.question import Question, as_text, command_for, name_of, sources_in
from capfl_app.work import Work
from capfl_geo.plan import relative_gap
from capfl_geo.scenario.scenario import has_effect
from capfl_geo.wording import percent_at_most
from capfl_maps.headlines import headlines

MOST_MARKS = 300
"""The map marks up to this many required sites, and as many forbidden ones."""


def state_of(desk: Desk) -> dict[str, Any]:
    version = desk.version  # it is read first, so that a change in the meantime is sent again
    work, screen = desk.work, desk.planner.screen
    steps, position = work.steps, min(work.position, len(work.steps) - 1)
    question = steps[position].question
    return {
        "version": version,
        "folder": str(work.folder),
        "undo": steps[position].did if position else None,
        "redo": steps[position + 1].did if position + 1 < len(steps) else None,
        "values": {name: as_text(name, value) for name, value in question.options.items()},
        "idle": [name for name, declared in OFFERED.items() if not has_effect(declared, question.options)],
        "sources": _sources(work, question),
        "files": screen.files,
        "marks": _marks(question, screen.answer),
        "mapNumber": screen.map_number,
        "answer": screen.answer and _answer(screen.answer),
        "isCurrent": screen.is_current,
        "changes": screen.changes,
        "progress": _progress(screen),
        "trouble": screen.trouble,
        "curve": _curve(screen, question),
        "kept": [
            {"name": plan.name, "caption": plan.caption, "isShown": plan.question == question}
            for plan in work.kept
            if desk.kept_folder(plan.folder).is_dir()
        ],
    }


def _sources(work: Work, question: Question) -> list[tuple[str, str]]:
    """The layers to choose from, with their names. Where names repeat, the one in use or the newest wins."""
    in_use = sources_in(question.options)
    newest = {name_of(source): source for source in [*work.sources, *in_use]}
    return [(source, name_of(source)) for source in dict.fromkeys([*newest.values(), *in_use])]


@lru_cache(maxsize=1)
def _answer(answer: Answer) -> dict[str, Any]:
    summary = answer.tables.summary
    return {
        "headlines": [vars(headline) for headline in headlines(answer.view)],
        "words": " ".join([answer.view.answered.answer, *answer.view.answered.service]),
        "stopped": summary["stopped"],
        "openSites": len(summary["open_sites"]),
        "warnings": summary["warnings"],
        "units": {name: getattr(answer.view.units, name) for name in ("cost", "demand", "travel")},
        "command": command_for(answer.scenario),
    }


def _progress(screen: Screen) -> dict[str, Any] | None:
    if (progress := screen.progress) is None:
        return None
    gap, answer = None, screen.answer
    if screen.is_current and answer and progress.lower_bound and "aim" not in answer.question.options:
        gap = percent_at_most(relative_gap(answer.tables.summary["cost"]["total"], progress.lower_bound))
    share = progress.done / progress.total if progress.total and progress.done is not None else None
    return {"step": progress.step, "share": share, "gap": gap}


def _marks(question: Question, answer: Answer | None) -> list[dict[str, Any]]:
    """The sites that the planner has added, required or forbidden."""
    status = {
        site: name for name in ("require", "forbid") for site in question.options.get(name, ())[:MOST_MARKS]
    }
    marks: dict[str, dict[str, Any]] = {site: {"name": site} for site in status}
    if answer and status:
        listed = answer.view.sites[answer.view.sites["id"].isin(status)].dropna(subset="lon")
        marks |= {
            site.id: {"name": site.name, "lon": site.lon, "lat": site.lat} for site in listed.itertuples()
        }
    for site in question.added:
        figures = _figures(answer, site.id) if answer else []
        marks[site.id] = {
            "name": site.id,
            "lon": site.lon,
            "lat": site.lat,
            "isAdded": True,
            "figures": figures,
        }
    return [mark | {"id": site, "status": status.get(site, "free")} for site, mark in marks.items()]


def _figures(answer: Answer, site: str) -> list[dict[str, str]]:
    """The figures that can be typed for an added site, with their values in the plan on the screen."""
    rows = answer.tables.sites[answer.tables.sites["site_id"] == site]
    figures = []
    for name, column in figure_columns(answer.question.options).items():
        # A result renames the planner's column if it has one of that name itself.
        values = rows.get(f"input_{column}", rows.get(column, ()))
        figures += [
            {"label": RECORDS[name].label, "column": column, "text": f"{each:.15g}"} for each in values
        ]
    return figures


def _curve(screen: Screen, question: Question) -> dict[str, Any] | None:
    if (curve := screen.curve) is None:
        return None
    points = [{"count": count, **point.figures} for count, point in sorted(curve.points.copy().items())]
    return {
        "counts": curve.counts,
        "points": points,
        "aim": curve.question.options.get("aim"),
        "isCurrent": curve.is_about(question),
    }
