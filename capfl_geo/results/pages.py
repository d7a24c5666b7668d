"""How results are drawn. The library draws nothing itself, so a caller hands it `capfl_maps.PAGES`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from capfl_geo.progress import warn_caller

DRAWN_FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Pages:
    """The functions that draw results. They are sent to other processes, so none may be a lambda."""

    plan_files: Callable[[Collection[str]], list[str]]
    """The files that `write_plan` may write, for some formats."""
    write_plan: Callable[..., object]
    sweep_file: str
    write_sweep: Callable[..., object]
    write_comparison: Callable[..., object]


def warn_if_undrawn(formats: Collection[str], folder: Path, pages: Pages | None) -> None:
    if pages is None and (undrawn := [kind for kind in formats if kind in DRAWN_FORMATS]):
        warn_caller(
            f"No {' or '.join(undrawn)} is written, since capfl_geo draws nothing itself. Pass "
            f"pages=capfl_maps.PAGES, or afterwards call capfl_maps.draw({str(folder)!r}, formats={undrawn})."
        )
