"""The units of travel, as people spell them."""

from dataclasses import dataclass
from typing import Literal

from capfl_geo.layers.cells.vocabulary import word_set
from capfl_geo.names import folded, words_of

Kind = Literal["length", "time"]


@dataclass(frozen=True)
class Unit:
    name: str
    kind: Kind
    size: float
    """In metres or in seconds."""


KM, METRES, MILES = Unit("km", "length", 1000), Unit("metres", "length", 1), Unit("miles", "length", 1609.344)
FEET = Unit("feet", "length", 0.3048)
SECONDS, MINUTES, HOURS = Unit("seconds", "time", 1), Unit("minutes", "time", 60), Unit("hours", "time", 3600)
DAYS = Unit("days", "time", 86_400)

SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        KM: "km kms kilometer kilometers kilometre kilometres kilometros км",
        METRES: "m meter meters metre metres metros м",
        MILES: "mi mile miles",
        FEET: "ft foot feet",
        SECONDS: "s sec secs second seconds sek sekunden segundos secondes",
        MINUTES: "min mins minute minutes minuten minutos minuti mn мин",
        HOURS: "h hr hrs hour hours std stunde stunden heure heures hora horas ч",
        DAYS: "d day days",
    }.items()
    for spelling in spellings.split()
}
_LENGTHS = word_set("distance distances dist length mileage distanz entfernung distancia afstand")
_TIMES = word_set("time times duration durations drivetime traveltime tt zeit fahrzeit tiempo duree")
_SHORT = ("m", "s", "h", "d", "min", "mn", "ft", "mi", "sec", "second", "hour", "day", "foot", "std")
"""In a column's name these can mean other things, as in min_distance and departure_hour."""


def unit_called(text: str | None) -> Unit | None:
    return SPELLINGS.get(folded(text or ""))


def measure_in_name(column: str) -> tuple[Kind | None, Unit | None]:
    """What a name such as ``Total_Kilometers`` or ``duration (s)`` says that a column measures."""
    words = words_of(column)
    kinds: list[Kind] = ["length"] if _LENGTHS.intersection(words) else []
    kinds += ["time"] if _TIMES.intersection(words) else []
    units = {SPELLINGS[word] for word in words if word in SPELLINGS and word not in _SHORT}
    if not units and words and words[-1] in SPELLINGS:
        last = SPELLINGS[words[-1]]
        if last.kind in kinds or (words[-1] == "min" and not kinds):
            units = {last}
    if len(units) == 1 and "per" not in words:
        (unit,) = units
        return unit.kind, unit
    return (kinds[0] if len(kinds) == 1 else None), None
