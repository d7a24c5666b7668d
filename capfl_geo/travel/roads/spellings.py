"""Speeds, sizes and durations as mappers write them."""

import re
from functools import lru_cache

KPH_IN_MPH = 1.609344

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SPEED = re.compile(rf"{_NUMBER}\s*([a-z/]*)")
_ZONE = re.compile(r"([a-z]{2})[a-z-]*:zone:?(\d+)")
_SIZE = re.compile(rf"{_NUMBER}\s*([a-z]*)")
_FEET = re.compile(rf"""{_NUMBER}\s*(?:'|ft)\s*(?:{_NUMBER}\s*(?:"|''|in)?)?""")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+)(?::(\d+))?")
_ISO_DURATION = re.compile(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")

_SPEED_UNITS = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "kmph": 1, "mph": KPH_IN_MPH, "knots": 1.852}
_SIZE_UNITS = {"": 1, "m": 1, "t": 1, "kg": 0.001, "st": 0.907, "lbs": 0.000454}
_NAMED_SPEEDS = {
    "walk": 7,
    "none": 140,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
    "nsl_restricted": 30 * KPH_IN_MPH,
    "nsl_single": 60 * KPH_IN_MPH,
    "nsl_dual": 70 * KPH_IN_MPH,
    **dict.fromkeys(("ru:urban", "by:urban"), 60),
    **dict.fromkeys(("fr:rural", "ch:rural", "dk:rural", "nl:rural", "no:rural", "fi:rural"), 80),
    **dict.fromkeys(("de:rural", "at:rural"), 100),
}
"""Limits that are implied by the kind of place, as in ``DE:urban``: the usual figure, and exceptions."""


@lru_cache(maxsize=4096)
def speed_kph(text: str) -> float | None:
    """``50``, ``30 mph``, ``DE:urban``; the lowest of ``50;70``. None for ``signals``, ``0`` and the like."""
    speeds = (_one_speed(part.strip()) for part in re.split("[;|]", text.casefold()))
    return min((speed for speed in speeds if speed), default=None)


def _one_speed(text: str) -> float | None:
    if plain := _SPEED.fullmatch(text):
        return _number(plain[1]) * _SPEED_UNITS.get(plain[2], 0)
    if zone := _ZONE.fullmatch(text):
        return int(zone[2]) * (KPH_IN_MPH if zone[1] in ("gb", "uk", "us") else 1)
    return _NAMED_SPEEDS.get(text) or _NAMED_SPEEDS.get(text.rpartition(":")[2])


def size_limit(text: str) -> float | None:
    """Metres or tonnes, from ``3.5``, ``7.5 t``, ``12'6"``. None for ``default`` and the like."""
    text = text.strip().casefold()
    if feet := _FEET.fullmatch(text):
        return (_number(feet[1]) + _number(feet[2] or "0") / 12) * 0.3048
    plain = _SIZE.fullmatch(text)
    return (_number(plain[1]) * _SIZE_UNITS.get(plain[2], 0) or None) if plain else None


def duration_minutes(text: str) -> float | None:
    """From ``45``, ``1:30``, ``00:07:30`` or ``PT1H30M``."""
    text = text.strip().casefold()
    if not (found := _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)):
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return 60 * hours + minutes + seconds / 60 or None


def _number(text: str) -> float:
    return float(text.replace(",", "."))
