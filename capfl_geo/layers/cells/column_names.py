"""What a column's name says that it holds."""

import re
from functools import lru_cache

from capfl_geo.layers.cells import vocabulary
from capfl_geo.layers.cells.units import measure_in_name
from capfl_geo.names import folded, words_of

_NAMELESS = re.compile(r"(column|unnamed|field|level)\d+|")
_OF_A_SHAPE = re.compile(r"(shape|geom|geometry|st)(st)?(len|leng|length|le|area|ar)\d*")


@lru_cache(maxsize=4096)
def words(column: str) -> frozenset[str]:
    """The words of a name, with numbers set apart, so that POP2020 has the word pop."""
    return frozenset(words_of(re.sub(r"(?<=[^\W\d])(?=\d)|(?<=[A-Z])(?=[A-Z][a-z])", " ", column)))


def is_counter(column: str) -> bool:
    """Whether programs give this name, or none, to a column that numbers the rows."""
    return folded(column) in vocabulary.COUNTER or _NAMELESS.fullmatch(folded(column)) is not None


def is_rank_or_size(column: str) -> bool:
    """Whether it is a rank, or the size of a shape that a GIS keeps. Neither is ever an id or travel."""
    name = folded(column)
    return bool(words(column) & vocabulary.RANK or name.endswith("rank") or _OF_A_SHAPE.fullmatch(name))


def is_id(column: str) -> bool:
    return bool(words(column) & vocabulary.ID) and not is_counter(column)


def is_trip_end(column: str) -> bool:
    """Whether it is named for a client, a site, an origin or a destination, and not for a figure of one."""
    ends = vocabulary.CLIENT | vocabulary.SITE | vocabulary.TRIP_END
    is_figure = is_travel(column) or is_rank_or_size(column) or is_coordinate(column)
    return bool(words(column) & (ends - vocabulary.DEMAND)) and not is_figure


def is_travel(column: str) -> bool:
    is_measure = measure_in_name(column)[0] is not None or bool(words(column) & vocabulary.TRAVEL)
    return is_measure and not is_id(column) and not is_rank_or_size(column)


def is_coordinate(column: str) -> bool:
    return folded(column) in vocabulary.PLACES or bool(words(column) & vocabulary.PLACES)


def is_amount(column: str, names: frozenset[str]) -> bool:
    """Whether it is named like an amount of one of these things: n_patients, but not patient_id."""
    return bool(words(column) & names) and not words(column) & (vocabulary.ID | vocabulary.NOT_AMOUNT)
