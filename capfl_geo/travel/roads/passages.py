"""What the sources of roads say about a road and about a node, in terms that need no tags."""

from enum import IntEnum, IntFlag
from typing import NamedTuple


class Access(IntEnum):
    """Who may pass, from the most open to the least."""

    PUBLIC = 0
    DESTINATION = 1
    """Those who have business there."""
    PRIVATE = 2
    CLOSED = 3


class Trait(IntFlag):
    SNAPPABLE = 1
    """A point may join the roads here."""
    TIMED = 2
    """The planner gave the road's travel time, so no delay is added to it."""
    ROUNDABOUT = 4
    DESTINATION_FORWARD = 8
    DESTINATION_BACKWARD = 16
    PRIVATE_FORWARD = 32
    PRIVATE_BACKWARD = 64


ACCESS_TRAITS = {
    Access.DESTINATION: (Trait.DESTINATION_FORWARD, Trait.DESTINATION_BACKWARD),
    Access.PRIVATE: (Trait.PRIVATE_FORWARD, Trait.PRIVATE_BACKWARD),
}


def access_trait(access: Access, side: int) -> Trait:
    """The trait that records the access in one direction: 0 is forward and 1 is backward."""
    return ACCESS_TRAITS[access][side] if access in ACCESS_TRAITS else Trait(0)


class Passage(NamedTuple):
    """How a road can be used."""

    forward_kph: float
    """0 where it is closed that way."""
    backward_kph: float
    rank: int
    traits: Trait


class Control(IntEnum):
    """What holds traffic up at a node."""

    NONE = 0
    SIGNALS = 1
    CROSSING_SIGNALS = 2
    STOP = 3
    GIVE_WAY = 4
    CROSSING = 5
    LEVEL_CROSSING = 6
    GATE = 7


class NodeRule(NamedTuple):
    access: Access = Access.PUBLIC
    control: Control = Control.NONE
    faces_forward: bool = True
    """Whether the control applies to traffic that runs the way in which the road is drawn."""
    faces_backward: bool = True
