"""A comparison as files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.export import read_summary, write_folder, write_geojson
from capfl_geo.export.cells import plain_values
from capfl_geo.export.folder import FORMAT, SUMMARY
from capfl_geo.study.comparison import CLIENT_CHANGES, SITE_CHANGES, Comparison


def summary_of(comparison: Comparison) -> dict[str, Any]:
    sites, clients = comparison.sites, comparison.clients
    demands = {change: clients.loc[clients["change"] == change, "demand"] for change in CLIENT_CHANGES}
    return {
        "format": FORMAT,
        "compared": list(comparison.names),
        "figures": {
            name: dict(zip(row.index, plain_values(row), strict=True))
            for name, row in comparison.figures.iterrows()
        },
        "sites": {
            change: sites.loc[sites["change"] == change, "site_id"].tolist() for change in SITE_CHANGES
        },
        "clients": {
            change: {"count": len(each), "demand": float(each.sum())} for change, each in demands.items()
        },
        "warnings": list(comparison.warnings),
    }


def save_comparison(comparison: Comparison, folder: Path, write_page: Callable[[Path], object]) -> None:
    if (folder / SUMMARY).exists() and "compared" not in read_summary(folder):
        raise InputError(f"{folder} holds a plan or a sweep, which would be replaced. Choose another --out.")

    def fill(new: Path) -> dict[str, Any]:
        write_geojson(comparison.sites, new / "site_changes.geojson")
        write_geojson(comparison.clients, new / "client_changes.geojson")
        write_page(new)
        return summary_of(comparison)

    write_folder(folder, fill)
