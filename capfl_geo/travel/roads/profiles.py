"""Who may use which roads, and how fast. This file is data; `tags` applies it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from capfl_geo.errors import InputError
from capfl_geo.names import did_you_mean


@dataclass(frozen=True)
class Profile:
    name: str
    access: tuple[str, ...]
    """Access tags in order of precedence: the first that a road has decides."""
    oneway: tuple[str, ...]
    """One-way tags in order of precedence; none for those who may go either way and turn anywhere."""
    speeds: Mapping[str, float]
    """Km/h on the classes of road that are open unless a tag closes them."""
    by_permit: Mapping[str, float]
    """Km/h on the classes that are closed unless a tag opens them."""
    top_kph: float
    rough_kph: float
    """The most on an unpaved or cobbled surface."""
    leg_kph: float
    """The speed between a point and its road."""
    motor: bool = False
    """Whether posted limits set the speed, and posts and stiles bar the way."""
    maxspeed: tuple[str, ...] = ("maxspeed",)
    size: Mapping[str, float] = field(default_factory=dict)
    """The least that a road must allow, in tonnes or metres, by the tag that limits it."""
    own_speeds: Mapping[str, float] = field(default_factory=dict)
    """The planner's km/h by class."""


RANKS = {
    **dict.fromkeys(("motorway", "motorway_link", "trunk", "trunk_link"), 0),
    **dict.fromkeys(("primary", "primary_link"), 1),
    **dict.fromkeys(("secondary", "secondary_link", "tertiary", "tertiary_link"), 2),
    **dict.fromkeys(("unclassified", "residential", "living_street", "road"), 3),
    "ferry": -1,
}
"""How prominent each class is on a map. Ferries are not drawn, and classes not listed are `MINOR`."""
MAIN, MINOR = 2, 4

_STREETS = [kind for kind, rank in RANKS.items() if rank >= 0 and not kind.startswith("motorway")]

_DRIVE = Profile(
    "drive",
    access=("motorcar", "motor_vehicle", "vehicle", "access"),
    oneway=("oneway:motorcar", "oneway:motor_vehicle", "oneway"),
    speeds={
        "motorway": 100,
        "motorway_link": 60,
        "trunk": 75,
        "trunk_link": 55,
        "primary": 60,
        "primary_link": 50,
        "secondary": 55,
        "secondary_link": 45,
        "tertiary": 45,
        "tertiary_link": 35,
        "unclassified": 35,
        "residential": 30,
        "road": 30,
        "service": 15,
        "living_street": 10,
    },
    by_permit={"track": 15, "pedestrian": 8, "busway": 30, "ferry": 15}
    | dict.fromkeys(("footway", "path", "cycleway", "bridleway"), 8),
    top_kph=120,
    rough_kph=30,
    leg_kph=15,
    motor=True,
    size={"maxweight": 2, "maxheight": 1.8, "maxwidth": 1.8},
)

_TRUCK = replace(
    _DRIVE,
    name="truck",
    access=("hgv", *_DRIVE.access),
    oneway=("oneway:hgv", "oneway:motor_vehicle", "oneway"),
    speeds={kind: min(80, round(0.85 * kph)) for kind, kph in _DRIVE.speeds.items()},
    top_kph=85,
    rough_kph=20,
    maxspeed=("maxspeed:hgv", "maxspeed"),
    size={"maxweight": 12, "maxweightrating": 12, "maxheight": 3.6, "maxwidth": 2.5, "maxlength": 10},
)

_BIKE = Profile(
    "bike",
    access=("bicycle", "vehicle", "access"),
    oneway=("oneway:bicycle", "oneway"),
    speeds={
        **dict.fromkeys((*_STREETS, "cycleway"), 16),
        **dict.fromkeys(("living_street", "service", "track", "path"), 12),
        "ferry": 15,
    },
    by_permit={"footway": 8, "pedestrian": 8, "bridleway": 8, "busway": 16},
    top_kph=25,
    rough_kph=10,
    leg_kph=5,
)

_WALK = Profile(
    "walk",
    access=("foot", "access"),
    oneway=(),
    speeds={
        **dict.fromkeys((*_STREETS, "service", "track", "path", "footway", "pedestrian", "cycleway"), 5),
        **dict.fromkeys(("bridleway", "corridor", "platform"), 5),
        "steps": 2.5,
        "ferry": 15,
    },
    by_permit={"busway": 5},
    top_kph=5,
    rough_kph=5,
    leg_kph=5,
)

PROFILES = {profile.name: profile for profile in (_DRIVE, _TRUCK, _BIKE, _WALK)}


def profile_of(name: str, own_speeds: Mapping[str, float] | None = None) -> Profile:
    """The profile of that name, with the planner's speeds."""
    profile = PROFILES[name]
    classes = [*profile.speeds, *profile.by_permit]
    for kind in own_speeds or ():
        if kind not in classes:
            hint = did_you_mean(kind, classes, listing="classes")
            raise InputError(f"--speeds names {kind!r}, which is no class of road for {name}.{hint}")
    return replace(profile, own_speeds=dict(own_speeds or {}))
