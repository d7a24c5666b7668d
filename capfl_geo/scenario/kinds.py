"""The kinds of value that options take, as the help, Python's types and a form need to know them."""

from dataclasses import dataclass

from capfl_geo.scenario import parsers, rule_parsers


@dataclass(frozen=True)
class Kind:
    parse: parsers.Parser
    metavar: str
    """What the help shows in place of the value. It is empty for a switch."""
    python_type: str
    """What a Python caller may pass, written as an annotation."""
    choices: tuple[str, ...] = ()
    """The words that the option takes."""
    repeats: bool = False
    """Whether the option may be given several times on the command line."""


SOURCE = Kind(parsers.source, "FILE", "Source")
SOURCES = Kind(parsers.sources, "FILE", "Source | Iterable[Source]", repeats=True)
ROADS = Kind(parsers.source, "FILE|osm", "Source | Graph", ("osm",))
FOLDER = Kind(parsers.path, "DIR", "str | PathLike[str]")
COLUMN = Kind(parsers.text, "COLUMN", "str | int")
COLUMN_OR_NUMBER = Kind(parsers.column_or_number, "COLUMN|NUMBER", "str | float")
TEXT = Kind(parsers.text, "TEXT", "str")
TEXTS = Kind(parsers.lines, "TEXT", "str | Iterable[str]", repeats=True)
IDS = Kind(parsers.ids, "ID,ID", "str | int | Iterable[str | int]", repeats=True)
CRS = Kind(parsers.crs, "CRS", "str | int | CRS")
SWITCH = Kind(parsers.flag, "", "bool")
NUMBER = Kind(parsers.number, "N", "float")
POSITIVE = Kind(parsers.positive, "N", "float")
UP_TO_ONE = Kind(parsers.up_to_one, "N", "float")
FRACTION = Kind(parsers.fraction, "N|N%", "float | str")
AMOUNT_OR_PERCENT = Kind(parsers.amount_or_percent, "N|N%", "float | str")
TRAVEL = Kind(parsers.travel, "N", "float | str")
COLUMN_OR_TRAVEL = Kind(parsers.column_or_travel, "COLUMN|NUMBER", "float | str")
SERVICE = Kind(
    rule_parsers.service,
    "SHARE:TRAVEL,...",
    "str | Iterable[str | tuple[float | str, float | str]]",
    repeats=True,
)
RANGES = Kind(
    rule_parsers.ranges,
    "RANGES",
    "str | int | Iterable[str | int | None] | Mapping[Any, str | int | tuple[int | None, int | None]]",
    repeats=True,
)
VALUES = Kind(parsers.values, "VALUE,...", "str | float | Iterable[str | float]", repeats=True)
BANDS = Kind(parsers.bands, "N,N", "str | float | Iterable[float]", repeats=True)
TILES = Kind(parsers.tile_address, "URL", "str")
SPEEDS = Kind(parsers.speeds, "CLASS=KMH,...", "str | Mapping[str, float]")


def whole(least: int, most: float = float("inf")) -> Kind:
    return Kind(parsers.whole(least, most), "N", "int")


def one_of(*choices: str) -> Kind:
    literals = ", ".join(f'"{choice}"' for choice in choices)
    return Kind(parsers.one_of(*choices), "|".join(choices), f"Literal[{literals}]", choices)


def any_of(*choices: str) -> Kind:
    return Kind(parsers.any_of(*choices), "LIST", "str | Iterable[str]", choices, repeats=True)
