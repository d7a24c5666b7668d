"""The parameters of the QGIS plugin's tools, from the options' records."""

import json
from collections.abc import Iterator
from typing import Any

from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import PLANNING, Option
from capfl_geo.scenario.scenario import OPTIONS
from capfl_geo.spelling import option_name

Record = dict[str, Any]

COMMANDS = frozenset({"solve", "evaluate", "candidates", "distances"})
LEFT_OUT = ("files", "output")
"""These groups get no boxes: QGIS has read and filtered the layers, and a tool has its own outputs."""

_LAYERS_OF_FIELDS = {
    "CLIENTS": ("clients", "assigned", "group_by", "max_travel", "pinned"),
    "SITES": ("sites", "closing_cost", "handling_cost", "label", "min_load", "site_group"),
    "MATRIX": ("matrix",),
    "ROADS": ("roads",),
}
"""For each layer, the options that name one of its columns. An entry is a keyword or a whole group."""
_COMMANDS_OF_INPUTS = {"clients": COMMANDS, "sites": PLANNING | {"distances"}}
_NUMBERS = (kinds.NUMBER, kinds.POSITIVE, kinds.UP_TO_ONE)

_OF_ONE_COMMAND = [
    ("candidates", "count", "whole", "Number of sites", "How many sites to place."),
    ("candidates", "within", "layer", "Within", "Polygons inside which sites may stand."),
    ("distances", "nearest", "whole", "Only the nearest sites", "How many to list for each client."),
    ("distances", "digits", "whole", "Decimal places", "Default: 3."),
]
"""Options that have no record: the command, name, type, label and help of each."""
_MORE_OPTIONS = {
    "name": "EXTRA",
    "flag": "",
    "type": "options",
    "label": "More options",
    "help": "Any others, as on the command line: --client-x east --client-y north --crs EPSG:27700",
    "commands": sorted(COMMANDS),
    "is_advanced": True,
}


def parameters_file() -> str:
    """A JSON list, with a line for each `Parameter` of the plugin."""
    return "[\n" + ",\n".join(map(json.dumps, [*_records(), _MORE_OPTIONS])) + "\n]\n"


def _records() -> Iterator[Record]:
    for keyword, declared in OPTIONS.items():
        commands = COMMANDS & _COMMANDS_OF_INPUTS.get(keyword, declared.commands)
        if not commands or declared.group in LEFT_OUT:
            continue
        flag = "" if declared.group == "inputs" else f"--{option_name(keyword)}"
        unit = "" if declared.unit.startswith("{") else declared.unit.format(one_travel="km or minute")
        for suffix, way in _ways(keyword, declared).items():
            yield {
                "name": keyword.upper() + suffix,
                "flag": flag,
                "label": f"{declared.label} ({unit})" if unit else declared.label,
                "help": f"{declared.help_with_default} At the prompt, this is {flag}.",
                "commands": sorted(commands),
                "is_advanced": bool(flag) and not declared.is_main,
            } | way
    for command, name, kind, label, meaning in _OF_ONE_COMMAND:
        yield {"name": name.upper(), "flag": f"--{name}", "label": label, "help": meaning} | {
            "commands": [command],
            "type": kind,
        }


def _ways(keyword: str, declared: Option) -> dict[str, Record]:
    """The boxes that set an option, by the end of their name. A box takes one type of value."""
    kind, label = declared.kind, declared.label
    if declared.group == "inputs":
        return {"": {"type": "layer", "help": declared.help.partition(": a layer")[0].rstrip(".") + "."}}
    if kind is kinds.ROADS:
        download = {"type": "switch", "choices": kind.choices, "default": False, "is_advanced": True}
        return {
            "": {"type": "layer"},
            "_FILE": {"type": "file", "label": "Or roads from a file (.osm.pbf, .graphml)"},
            "_DOWNLOAD": download | {"label": "Download the roads from OpenStreetMap"},
        }
    if keyword == "matrix":  # a wide one may have more columns than a copy can hold
        from_file = {"type": "file", "label": "Matrix from a file", "is_advanced": True}
        return {"": {"type": "layer"}, "_FILE": from_file}
    if kind.metavar == "FILE":
        return {"": {"type": "layers" if kind.repeats else "layer"}}
    if kind.metavar == "COLUMN":
        return {"": _field(keyword, declared)}
    if kind.metavar == "COLUMN|NUMBER":
        value = "number" if kind is kinds.COLUMN_OR_NUMBER else "text"  # travel may have a unit
        return {
            "_FIELD": _field(keyword, declared) | {"label": f"{label}, from a field"},
            "": {"type": value, "label": f"{label}, or the same for all"},
        }
    if kind.choices:
        one = {"type": "choice", "default": declared.default}
        return {"": ({"type": "choices"} if kind.repeats else one) | {"choices": kind.choices}}
    if kind is kinds.SWITCH:
        return {"": {"type": "switch", "default": False}}
    if kind in _NUMBERS or kind.python_type == "int":
        return {"": {"type": "number" if kind in _NUMBERS else "whole", "default": declared.default}}
    if kind is kinds.TEXTS:
        return {"": {"type": "lines"}}
    return {"": {"type": "text"}}


def _field(keyword: str, declared: Option) -> Record:
    """A list of a layer's fields. Where the layer is not known, the name is typed."""
    for key in (keyword, declared.group):
        for layer, keys in _LAYERS_OF_FIELDS.items():
            if key in keys:
                return {"type": "field", "layer": layer}
    return {"type": "text"}
