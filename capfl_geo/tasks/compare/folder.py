"""A comparison as files."""

from pathlib import Path
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.export import read_summary, write_folder, write_geojson
from capfl_geo.export.folder import SUMMARY
from capfl_geo.results.comparison import Comparison, summary_of
from capfl_geo.results.pages import Pages


def save_comparison(
    comparison: Comparison, folder: Path, pages: Pages | None, title: str | None, label: str | None
) -> None:
    if (folder / SUMMARY).exists() and "compared" not in read_summary(folder):
        raise InputError(f"{folder} holds a plan or a sweep, which would be replaced. Choose another --out.")

    def fill(new: Path) -> dict[str, Any]:
        write_geojson(comparison.sites, new / "site_changes.geojson")
        write_geojson(comparison.clients, new / "client_changes.geojson")
        if pages:
            pages.write_comparison(comparison, new, title=title, label=label)
        return summary_of(comparison)

    write_folder(folder, fill)
