"""The value of the aim, in tables that set several plans side by side."""

from collections.abc import Iterable

from capfl_maps.words import figures


def aim_column(aim: str, values: Iterable[float | None], travel_unit: str) -> dict[str, list[str]]:
    """A heading with its cells. There is none for cost, which every such table shows anyway."""
    heading = {"coverage": "Served", "fewest-sites": "Sites", "longest-trip": f"Longest {travel_unit}"}.get(
        aim
    )
    return {heading: figures(float("nan") if each is None else each for each in values)} if heading else {}
