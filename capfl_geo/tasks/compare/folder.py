"""A comparison as files."""

from pathlib import Path
from typing import Any

from capfl_geo.export import write_folder, write_geojson
from capfl_geo.results.comparison import Comparison, summary_of
from capfl_geo.results.pages import Pages


def save_comparison(
    comparison: Comparison, folder: Path, pages: Pages | None, title: str | None, label: str | None
) -> None:
    def fill(new: Path) -> dict[str, Any]:
        write_geojson(comparison.sites, new / "site_changes.geojson")
        write_geojson(comparison.clients, new / "client_changes.geojson")
        if pages:
            pages.write_comparison(comparison, new, title=title, label=label)
        return summary_of(comparison)

    write_folder(folder, fill)
