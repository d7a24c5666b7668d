"""A comparison as files."""

from pathlib import Path
from typing import Any

from capfl_geo.export import write_csv, write_folder, write_geojson
from capfl_geo.progress import warn_caller
from capfl_geo.results.comparison import Comparison, summary_of
from capfl_geo.results.pages import Pages
from capfl_geo.results.standards import GROUPS
from capfl_geo.scenario.scenario import Scenario


def save_comparison(comparison: Comparison, folder: Path, pages: Pages | None, asked: Scenario) -> None:
    def fill(new: Path) -> dict[str, Any]:
        write_geojson(comparison.sites, new / "site_changes.geojson")
        write_geojson(comparison.clients, new / "client_changes.geojson")
        if comparison.groups is not None:
            write_csv([comparison.groups], new / GROUPS)
        if pages:
            pages.write_comparison(
                comparison, new, title=asked.title, label=asked.label, formats=asked.formats
            )
        return summary_of(comparison)

    write_folder(folder, fill)
    if pages is None and asked.formats:
        warn_caller(
            "No picture or PDF is written, since capfl_geo draws nothing itself. Pass pages=capfl_maps.PAGES."
        )
