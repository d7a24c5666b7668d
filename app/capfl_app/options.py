"""The options as the page offers them. All that it knows of each comes from the option's record."""

from typing import Any

from capfl_geo.scenario.record import GROUPS, Option
from capfl_geo.scenario.scenario import OPTIONS
from capfl_geo.spelling import option_name

RECORDS = {option_name(keyword): declared for keyword, declared in OPTIONS.items()}
"""Here and on the page, options go by their names on the command line, as they do in messages."""

UNUSED = {name for name, each in RECORDS.items() if each.changes == "output"} | {"alternatives", "formats"}
"""The page decides for itself what is written, and where."""

OFFERED = {
    name: declared
    for name, declared in RECORDS.items()
    if (declared.group == "inputs" or declared.commands & {"solve", "evaluate"})
    and name not in UNUSED
    and "URL" not in declared.placeholder
}
"""The options that the page or a dropped scenario may set. None of them takes a server's address."""

FILES = {name for name, declared in RECORDS.items() if "FILE" in declared.placeholder}
"""The options that name one file, or several."""

_LABELS = {"max-sites": "Number of sites", "max-travel": "Longest trip", "service": "Service level"}
"""Where the page has plainer words than the record."""


def label_of(name: str) -> str:
    return _LABELS.get(name, RECORDS[name].label)


def file_of(name: str) -> str | None:
    """The file that an option is about, such as ``clients`` for ``demand``. None if it is about no file."""
    declared = RECORDS[name]
    if name.endswith("-places-id"):
        return name.removesuffix("-id")
    if name.startswith("road") and name != "roads":
        return "roads"
    if declared.needs in FILES and (declared.needs != "roads" or "COLUMN" in declared.placeholder):
        return declared.needs
    if name.startswith("client-"):
        return "clients"
    if "COLUMN" in declared.placeholder:
        return declared.column_of or ("clients" if declared.group == "clients" else "sites")
    return "sites" if name.startswith("site-") or name in ("require", "forbid") else None


def controls() -> list[dict[str, Any]]:
    """What the page's script needs to make a control for each option."""
    return [
        {
            "name": name,
            "group": GROUPS[declared.group],
            "label": label_of(name),
            "help": declared.help,
            "kind": _kind(name, declared),
            "choices": declared.kind.choices,
            "unset": declared.default_in_words,
            "isFound": declared.group in ("files", "matrix"),  # if it is unset, capfl works it out
            "unit": declared.unit,
            "file": file_of(name),
        }
        for name, declared in OFFERED.items()
    ]


def _kind(name: str, declared: Option) -> str:
    if name in FILES:
        return "file"
    if not declared.placeholder:
        return "switch"
    if "COLUMN" in declared.placeholder:
        return "column" if declared.placeholder == "COLUMN" else "column or text"
    if declared.kind.choices and not declared.kind.repeats:
        return "choice"
    if declared.kind.repeats and declared.kind.metavar == "TEXT":
        return "lines"
    return "count" if declared.kind.python_type == "int" else "text"
