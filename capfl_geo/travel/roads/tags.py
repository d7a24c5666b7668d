"""What the OpenStreetMap tags of a way, a node or a restriction mean for one profile."""

import math
import re
from collections.abc import Iterable
from typing import Protocol

from capfl_geo.travel.roads.passages import Access, Control, NodeRule, Passage, Trait, access_trait
from capfl_geo.travel.roads.profiles import MINOR, RANKS, Profile
from capfl_geo.travel.roads.spellings import size_limit, speed_kph

SHARE_OF_LIMIT = 0.9
"""The part of a posted limit that traffic keeps up."""
MOST_OVER_CLASS = 2
"""A national limit on a narrow lane is not its speed: no limit more than doubles that of the class."""

# fmt: off
_ACCESS = {
    **dict.fromkeys(("yes", "designated", "permissive", "official", "dismount"), Access.PUBLIC),
    **dict.fromkeys(("destination", "delivery", "customers", "customer", "visitors"), Access.DESTINATION),
    **dict.fromkeys(("private", "permit", "restricted", "residents", "employees", "staff"), Access.PRIVATE),
    **dict.fromkeys(
        ("no", "agricultural", "forestry", "military", "emergency", "bus", "psv", "taxi", "use_sidepath"),
        Access.CLOSED,
    ),
}
_ROUGH = {
    "unpaved", "gravel", "fine_gravel", "compacted", "pebblestone", "dirt", "earth", "ground", "grass", "mud",
    "sand", "cobblestone", "unhewn_cobblestone", "sett",
}
_PAVED = {"asphalt", "paved", "concrete", "concrete:lanes", "concrete:plates", "paving_stones", "chipseal"}
_BARS_MOTORS = {
    "bollard", "block", "cycle_barrier", "motorcycle_barrier", "stile", "turnstile", "kissing_gate",
    "full-height_turnstile", "bus_trap", "sump_buster", "jersey_barrier", "log", "debris", "planter",
    "fence", "wall", "horse_stile", "guard_rail", "hedge", "tank_trap", "barrier_board",
}
_NEEDS_A_KEY = {"chain", "rope"}
_GATES = {
    "gate", "lift_gate", "swing_gate", "sliding_gate", "hampshire_gate", "toll_booth", "border_control",
    *_NEEDS_A_KEY,
}
_MARKED = {"zebra", "marked", "uncontrolled"}
_SIGNALLED = {"traffic_signals", "pelican", "toucan", "puffin"}
_KEYS = {
    "highway", "route", "duration", "area", "service", "motorroad", "junction", "tunnel", "surface",
    "tracktype", "smoothness", "impassable", "status", "ferry", "disused", "abandoned",
}
# fmt: on
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # Its direction changes with the hour, so no plan can count on it.
}
_SIDES = (":forward", ":backward")
_CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_SIGNS = {"stop": Control.STOP, "give_way": Control.GIVE_WAY, "mini_roundabout": Control.GIVE_WAY}
_SIZE_FORMS = ("", ":physical", ":hgv")
_LIFTED_FOR_ACCESS = re.compile(r"(none|yes|destination|delivery)\s*@\s*\(?\s*(destination|delivery)\b")
"""The value of a ``:conditional`` tag that lifts a ban for those who have business there."""

NODE_KEYS = ("barrier", "highway", "railway")
"""A node without any of these tags has no rule."""


class Tags(Protocol):
    def get(self, key: str, /) -> str | None: ...


def class_of(tags: Tags) -> str | None:
    return "ferry" if tags.get("route") in ("ferry", "shuttle_train") else tags.get("highway")


def keys_read(profile: Profile) -> frozenset[str]:
    """The tags of a way that can matter to the profile."""
    limits = (key + form for key in profile.size for form in _SIZE_FORMS)
    sided = (key + side for key in (*profile.access, *profile.maxspeed, *limits) for side in ("", *_SIDES))
    lifted = (f"{key}:conditional" for key in (*profile.access, *profile.size))
    return frozenset((*_KEYS, *_CYCLE_LANES, *sided, *lifted, *profile.oneway))


def passage_of(tags: Tags, profile: Profile, ways: tuple[bool, bool] | None = None) -> Passage | None:
    """None for a road that is closed. `ways` (forward, backward) replaces the one-way tags."""
    kind = class_of(tags)
    if kind is None or not _class_is_open(kind, tags, profile) or _is_impassable(tags, profile):
        return None
    speeds, traits = [0.0, 0.0], Trait(0)
    for side, allowed in enumerate(ways or _ways(kind, tags, profile)):
        if allowed and (access := access_of(tags, profile, _SIDES[side])) < Access.CLOSED:
            if kind == "track" and profile.motor and not _permitted(tags, profile, profile.access):
                access = max(access, Access.DESTINATION)  # A paved track leads to farms, and is no short cut.
            speeds[side] = _speed(kind, tags, profile, _SIDES[side])
            traits |= access_trait(access, side)
    if not any(speeds):
        return None
    underground = tags.get("tunnel") not in (None, "no", "building_passage")
    if not underground and kind not in ("motorway", "motorway_link", "ferry"):
        traits |= Trait.SNAPPABLE
    if tags.get("junction") in ("roundabout", "circular"):
        traits |= Trait.ROUNDABOUT
    return Passage(speeds[0], speeds[1], RANKS.get(kind, MINOR), traits)


def access_of(tags: Tags, profile: Profile, side: str = "") -> Access:
    """Who may pass, by the access tags and by the limits on size."""
    access = Access.PUBLIC
    for key in profile.access:
        if value := _first(tags, [key], side):
            access = min(_ACCESS.get(part, Access.PUBLIC) for part in _values(value))
            access = min(access, _once_lifted(tags, key))
            break
    for key, size in profile.size.items():
        for form in _SIZE_FORMS if profile.name == "truck" else _SIZE_FORMS[:2]:
            if (text := _first(tags, [key + form], side)) and (size_limit(text) or math.inf) < size:
                access = max(access, Access.CLOSED if form == ":physical" else _once_lifted(tags, key))
    return access


def node_rule(tags: Tags, profile: Profile) -> NodeRule | None:
    """None for a node that neither stops nor slows anyone."""
    access = _barrier_access(barrier, tags, profile) if (barrier := tags.get("barrier")) else Access.PUBLIC
    control = Control.GATE if barrier in _GATES else _control(tags)
    if not (access or control):
        return None
    facing = _first(tags, ("traffic_signals:direction", "stop:direction", "direction"))
    return NodeRule(access, control, facing != "backward", facing != "forward")


def turn_rule(tags: Tags, profile: Profile) -> str | None:
    """For a turn restriction that binds the profile, its kind: "no" or "only"."""
    modes = profile.access[:-1]
    # Mappers except cars and mean cars, although a sign that bans cars bans trucks too.
    excepted = {"motorcar"} if profile.name == "truck" else set()
    if not profile.oneway or _values(tags.get("except") or "") & (set(modes) - excepted):
        return None
    rule = _first(tags, (*(f"restriction:{mode}" for mode in modes), "restriction")) or ""
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") and not rule.endswith("_on_red") else None


def _barrier_access(barrier: str, tags: Tags, profile: Profile) -> Access:
    """A gate stops only those whom its tags exclude. Whoever has business behind a lock has its key."""
    access, is_named = access_of(tags, profile), _permitted(tags, profile)
    if profile.motor and barrier in _BARS_MOTORS and not is_named:
        can_be_lowered = tags.get("bollard") == "rising" and _first(tags, profile.access)
        return max(access, Access.DESTINATION) if can_be_lowered else Access.CLOSED
    is_chained = profile.motor and barrier in _NEEDS_A_KEY and not _first(tags, profile.access)
    is_locked = tags.get("locked") == "yes" and (profile.motor or not is_named)
    return max(access, Access.PRIVATE) if is_chained or is_locked else access


def _control(tags: Tags) -> Control:
    kind = tags.get("highway")
    if kind == "traffic_signals":
        if (purpose := tags.get("traffic_signals")) in ("emergency", "blinker", "blink_mode"):
            return Control.NONE
        return Control.CROSSING_SIGNALS if "crossing" in (purpose or "") else Control.SIGNALS
    if kind == "crossing":
        if (crossing := tags.get("crossing")) in _SIGNALLED or tags.get("crossing:signals") == "yes":
            return Control.CROSSING_SIGNALS
        return Control.CROSSING if crossing in _MARKED else Control.NONE
    if tags.get("railway") == "level_crossing":
        return Control.LEVEL_CROSSING
    return _SIGNS.get(kind or "", Control.NONE)


def _once_lifted(tags: Tags, key: str) -> Access:
    """What is left of the key's ban, once an exception for those with business there is counted."""
    lifted = _LIFTED_FOR_ACCESS.search(tags.get(f"{key}:conditional") or "")
    return Access.DESTINATION if lifted else Access.CLOSED


def _is_impassable(tags: Tags, profile: Profile) -> bool:
    if tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return True
    if class_of(tags) == "ferry" and "yes" in (tags.get("disused"), tags.get("abandoned")):
        return True
    # Smoothness is about wheels, and its second worst grade needs a tractor.
    too_rough = ("impassable", "very_horrible") if profile.motor else ("impassable",)
    return bool(profile.oneway) and tags.get("smoothness") in too_rough


def _class_is_open(kind: str, tags: Tags, profile: Profile) -> bool:
    if profile.motor:
        if tags.get("area") == "yes" or tags.get("service") == "emergency_access":
            return False
    elif tags.get("motorroad") == "yes":
        return _permitted(tags, profile) and kind in profile.speeds
    if kind not in profile.by_permit:
        return kind in profile.speeds
    if kind == "track":
        is_paved = tags.get("tracktype") == "grade1" or tags.get("surface") in _PAVED
        return is_paved or _permitted(tags, profile, profile.access)
    if kind == "ferry":  # A ferry that continues a class of road carries its traffic, as does a car train.
        carries_cars = tags.get("ferry") in profile.speeds or tags.get("route") == "shuttle_train"
        return carries_cars or _permitted(tags, profile)
    return _permitted(tags, profile)


def _permitted(tags: Tags, profile: Profile, keys: Iterable[str] = ()) -> bool:
    """Whether one of the keys lets the mode in. By default it must be named, so ``access=yes`` does not."""
    values = _values(_first(tags, keys or profile.access[:-1]) or "")
    return any(_ACCESS.get(value, Access.CLOSED) <= Access.DESTINATION for value in values)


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
