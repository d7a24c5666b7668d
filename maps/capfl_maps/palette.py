"""The colours of every page."""

INK = "#1c2733"
MUTED = "#5b6875"
RULE = "#d9dee3"
WASH = "#f2f4f6"
LAND = "#f8f7f3"
WATER = "#cddae2"
RIVER = "#a9bdca"
"""Also the edge of the water, which sets it apart from a catchment that is blue."""
BORDER = "#aaa3ad"
TOWN = "#5f6468"
BACKGROUND = "#ad9f8b"
"""The planner's own layers."""
ACCENT = "#0b62a4"
ALERT = "#c1121f"
"""Kept for what is left out or overloaded. It always comes with a cross or with words."""
CLOSED = "#8a949e"
UNCHANGED = "#b3bac1"
GAIN, NEARER, FARTHER, SIDEWAYS = "#00795a", "#3b97d3", "#e69f00", "#a8729b"

TRAVEL_COLOURS = ("#e8c930", "#7ac655", "#22a385", "#2a788e", "#414487", "#440154")
"""From near to far, ever darker, so that the order survives a grey print."""

CURVE_COLOURS = ("#46327e", "#0072b2", "#009e73", "#e69f00")
"""A ramp for the curves of a sweep, ever lighter."""

ROAD_COLOURS = ("#b4b2aa", "#b9b7af", "#c2c0b8", "#cdcbc3", "#dad8d1")
ROAD_WIDTHS = (2.2, 1.7, 1.2, 0.8, 0.55)
"""For each rank of road, the largest first. The widths are in screen pixels."""


def text_on(colour: str) -> str:
    """Ink or white, whichever reads better on `colour`."""
    red, green, blue = bytes.fromhex(colour[1:])
    return INK if 0.299 * red + 0.587 * green + 0.114 * blue > 135 else "#ffffff"
