"""What a road's OpenStreetMap tags mean for one profile."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from capfl_geo.travel.profiles import MINOR, RANKS, Profile
from capfl_geo.travel.spellings import size_limit, speed_kph

SHARE_OF_LIMIT = 0.9
"""The part of a posted limit that traffic keeps up."""
MOST_OVER_CLASS = 2
"""A national limit on a narrow lane is not its speed: no limit more than doubles that of the class."""

# fmt: off
_CLOSED = {
    "no", "private", "agricultural", "forestry", "military", "emergency", "restricted", "permit",
    "bus", "psv", "taxi", "use_sidepath",
}
_PERMITS = {"yes", "designated", "permissive", "destination", "delivery", "customers", "official", "dismount"}
_ROUGH = {
    "unpaved", "gravel", "fine_gravel", "compacted", "pebblestone", "dirt", "earth", "ground", "grass", "mud",
    "sand", "cobblestone", "unhewn_cobblestone", "sett",
}
_BARS_MOTORS = {
    "bollard", "block", "cycle_barrier", "motorcycle_barrier", "stile", "turnstile", "kissing_gate",
    "full-height_turnstile", "bus_trap", "sump_buster", "jersey_barrier", "log", "debris", "planter",
    "fence", "wall",
}
_KEYS = {
    "highway", "route", "duration", "area", "service", "motorroad", "junction", "tunnel", "surface",
    "tracktype",
}
# fmt: on
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # its direction changes with the hour, so no plan can count on it
}
_SIDES = (":forward", ":backward")
_CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right")


class Tags(Protocol):
    def get(self, key: str, /) -> str | None: ...


class Passage(NamedTuple):
    """How a road can be used."""

    forward_kph: float
    """0 where it is closed that way."""
    backward_kph: float
    rank: int
    snappable: bool
    """Whether a point may join the roads here."""


def class_of(tags: Tags) -> str | None:
    return "ferry" if tags.get("route") in ("ferry", "shuttle_train") else tags.get("highway")


def keys_read(profile: Profile) -> frozenset[str]:
    """The tags of a way that can matter to the profile."""
    sided = (key + side for key in (*profile.access, *profile.maxspeed) for side in ("", *_SIDES))
    return frozenset((*_KEYS, *_CYCLE_LANES, *sided, *profile.oneway, *profile.size))


def passage_of(tags: Tags, profile: Profile, ways: tuple[bool, bool] | None = None) -> Passage | None:
    """None for a road that is closed. `ways` (forward, backward) replaces the one-way tags."""
    kind = class_of(tags)
    if kind is None or not _class_is_open(kind, tags, profile) or _too_small(tags, profile):
        return None
    forward, backward = (
        _speed(kind, tags, profile, side) if allowed and not _closed(tags, profile, side) else 0
        for side, allowed in zip(_SIDES, ways or _ways(kind, tags, profile), strict=True)
    )
    if not forward and not backward:
        return None
    underground = tags.get("tunnel") not in (None, "no", "building_passage")
    snappable = not underground and kind not in ("motorway", "motorway_link", "ferry")
    return Passage(forward, backward, RANKS.get(kind, MINOR), snappable)


def is_barred(tags: Tags, profile: Profile) -> bool:
    """Whether a barrier stops the profile. A gate does only if its tags say so."""
    if _closed(tags, profile) or _too_small(tags, profile):
        return True
    return profile.motor and tags.get("barrier") in _BARS_MOTORS and not _permitted(tags, profile)


def turn_rule(tags: Tags, profile: Profile) -> str | None:
    """ "no" or "only" for a turn restriction that binds the profile."""
    modes = profile.access[:-1]
    # Mappers except cars and mean cars, although a sign that bans cars bans trucks too.
    excepted = {"motorcar"} if profile.name == "truck" else set()
    if not profile.oneway or _values(tags.get("except") or "") & (set(modes) - excepted):
        return None
    rule = _first(tags, (*(f"restriction:{mode}" for mode in modes), "restriction")) or ""
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") and not rule.endswith("_on_red") else None


def _class_is_open(kind: str, tags: Tags, profile: Profile) -> bool:
    if profile.motor:
        if tags.get("area") == "yes" or tags.get("service") == "emergency_access":
            return False
    elif tags.get("motorroad") == "yes":
        return _permitted(tags, profile) and kind in profile.speeds
    if kind in profile.by_permit:
        paved = tags.get("tracktype") == "grade1" or tags.get("surface") in ("asphalt", "paved", "concrete")
        return (kind == "track" and paved) or _permitted(tags, profile)
    return kind in profile.speeds


def _permitted(tags: Tags, profile: Profile) -> bool:
    """Whether a tag lets this mode in by name: ``access=yes`` does not put cars on a footway."""
    return not _PERMITS.isdisjoint(_values(_first(tags, profile.access[:-1]) or ""))


def _closed(tags: Tags, profile: Profile, side: str = "") -> bool:
    value = _first(tags, profile.access, side)
    return value is not None and _values(value) <= _CLOSED


def _too_small(tags: Tags, profile: Profile) -> bool:
    return any(
        (text := tags.get(key)) and (size_limit(text) or math.inf) < size
        for key, size in profile.size.items()
    )


def _ways(kind: str, tags: Tags, profile: Profile) -> tuple[bool, bool]:
    if not profile.oneway:
        return True, True
    if not profile.motor and any((tags.get(key) or "").startswith("opposite") for key in _CYCLE_LANES):
        return True, True
    implied = kind in ("motorway", "motorway_link") or tags.get("junction") in ("roundabout", "circular")
    return _ONE_WAY.get(_first(tags, profile.oneway) or "", (True, not implied))


def _speed(kind: str, tags: Tags, profile: Profile, side: str) -> float:
    limit = speed_kph(_first(tags, profile.maxspeed, side) or "")
    if kind in profile.own_speeds:
        return min(profile.own_speeds[kind], limit or math.inf)
    kph = profile.speeds.get(kind) or profile.by_permit[kind]
    if kind == "ferry":
        return kph
    if limit:
        kph = min(SHARE_OF_LIMIT * limit, MOST_OVER_CLASS * kph) if profile.motor else min(limit, kph)
    if not profile.motor and tags.get(profile.access[0]) == "dismount":
        kph = profile.leg_kph
    return min(kph, profile.rough_kph if tags.get("surface") in _ROUGH else profile.top_kph)


def _first(tags: Tags, keys: Iterable[str], side: str = "") -> str | None:
    """The value of the first key that is there; ``KEY:forward`` goes before ``KEY``."""
    for key in keys:
        if value := (side and tags.get(key + side)) or tags.get(key):
            return value
    return None


def _values(text: str) -> set[str]:
    return {part.strip() for part in text.split(";")}
