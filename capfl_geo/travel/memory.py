"""Whether roads fit in memory, judged from how many there are."""

from capfl_geo.errors import InputError
from capfl_geo.machine import memory_bytes

BYTES_FOR_A_FILE_NODE = 32
"""The place of every node of an extract is held while it is read, in a list that doubles as it grows."""
BYTES_FOR_A_ROAD_NODE = 400
"""A node counts once for each road that it lies on."""
BYTES_FOR_A_MOVE = 150
"""This comes on top of the nodes. A move is a turn, or an arc where turns do not matter."""


def require_road_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse roads that need more bytes than the machine can spare. `what` starts the message."""
    if needed > 0.9 * (there_is := memory_bytes()):
        raise InputError(
            f"{what}, which is too large for this machine: that needs {needed / 1e9:,.1f} GB of memory or "
            f"more, and it has {there_is / 1e9:,.1f} GB. {remedy}"
        )
