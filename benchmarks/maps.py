"""The interactive map: its size, the time to write it, and the time until Chromium has drawn it."""

import argparse
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import folium
import geopandas as gpd
import numpy as np
from playwright.sync_api import Browser, sync_playwright

import capfl_geo as capfl
import capfl_maps
from benchmarks.instances import DATA
from benchmarks.stopwatch import machine, print_table, timed
from capfl_geo.results.result_folder import read_tables
from tools import gallery

LIECHTENSTEIN = DATA / "geo" / "liechtenstein"
MANY = 150_000
UTM = 32632


def plan_for(clients: gpd.GeoDataFrame, *, on_roads: bool) -> capfl.Result:
    """A dozen sites from south to north serve the nearest 98% of the clients. No search is needed to draw."""
    sites = gpd.read_file(LIECHTENSTEIN / "sites.gpkg").to_crs(UTM)
    sites = sites.iloc[np.argsort(sites.geometry.y)[20::42]]
    (_, nearest), metres = sites.sindex.nearest(
        clients.to_crs(UTM).geometry, return_all=False, return_distance=True
    )
    depots = np.where(metres < np.quantile(metres, 0.98), sites["id"].to_numpy()[nearest], None)
    roads = {"roads": LIECHTENSTEIN / "liechtenstein.osm.pbf", "max_snap": 10_000} if on_roads else {}
    demand = "parcels" if "parcels" in clients else None
    clients = clients.assign(depot=depots)
    return capfl.evaluate(clients, sites, assigned="depot", demand=demand, outliers="5%", **roads)


def crowd(addresses: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """`MANY` clients scattered round the real addresses, each with a name and a demand."""
    rng = np.random.default_rng(0)
    homes = addresses.to_crs(UTM).sample(MANY, replace=True, random_state=0)
    metres = homes.get_coordinates().to_numpy() + rng.normal(0, 60, (MANY, 2))
    columns = {
        "id": [f"C{row:07}" for row in range(MANY)],
        "name": (homes["street"].fillna("") + " " + homes["housenumber"]).to_numpy(),
        "parcels": rng.integers(1, 30, MANY),
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*metres.T), crs=UTM)


def seconds_to_write(result: capfl.Result, path: Path) -> float:
    return timed(lambda: capfl_maps.interactive_map(result).save(path))[1]


def seconds_with_markers(result: capfl.Result, path: Path) -> float:
    """The usual way: a folium marker for each client. It draws no routes, roads or areas."""

    def write() -> None:
        page = folium.Map(tiles=None, prefer_canvas=True)
        for client in result.tables.clients.itertuples():
            place = client.geometry.y, client.geometry.x
            folium.CircleMarker(place, radius=3, tooltip=client.client_id).add_to(page)
        page.save(path)

    return timed(write)[1]


def seconds_to_draw(browser: Browser, path: Path) -> tuple[float, float]:
    """To open the page, and to pan it. Each ends with a screenshot, so the pixels are really there."""
    page = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
    opening = timed(lambda: (page.goto(path.as_uri()), page.screenshot()))[1]
    pan = "void plan_map.panBy([150, 0], {animate: false})"
    panning = timed(lambda: (page.evaluate(pan), page.screenshot()))[1]
    page.close()
    return opening, panning


def rows(browser: Browser, path: Path) -> Iterator[tuple[str, str]]:
    addresses = gpd.read_file(LIECHTENSTEIN / "clients.gpkg")
    result, name = plan_for(addresses, on_roads=True), f"{len(addresses):,} clients with routes"
    first = seconds_to_write(result, path)
    ours = seconds_to_write(result, path)
    yield f"{name}: size", f"{path.stat().st_size / 1e6:.1f} MB"
    yield f"{name}: drawn in", f"{seconds_to_draw(browser, path)[0]:.1f} s"
    yield f"{name}: written in", f"{ours:.2f} s ({first:.2f} s the first time)"
    usual = seconds_with_markers(result, path)
    yield "One folium marker for each client", f"{usual:.1f} s, {usual / ours:.0f} times as long"

    for on_roads, lines in ((True, "routes"), (False, "straight lines")):
        result, name = plan_for(crowd(addresses), on_roads=on_roads), f"{MANY:,} clients with {lines}"
        yield f"{name}: written in", f"{seconds_to_write(result, path):.1f} s"
        yield f"{name}: size", f"{path.stat().st_size / 1e6:.1f} MB"
        opening, panning = seconds_to_draw(browser, path)
        yield f"{name}: drawn in", f"{opening:.1f} s; a pan in {panning:.1f} s"


def country_rows(browser: Browser, folder: Path, num_clients: int) -> Iterator[tuple[str, str]]:
    """A country of towns, and one of addresses: writing the whole result folder, and opening its map."""
    studies = {
        "1,000 towns of the United States": gallery.STUDIES["country"],
        f"{num_clients:,} addresses": partial(
            gallery.crowd, num_clients, num_clients // 500, num_clients // 25
        ),
    }
    for name, study in studies.items():
        result = capfl.evaluate(**study())
        name += f", {len(result.summary['open_sites']):,} of {len(result.tables.sites):,} sites open"
        saving = timed(partial(result.save, folder))[1]
        drawing = timed(partial(capfl_maps.write_pages, read_tables(folder), folder))[1]
        sizes = [
            f"{page} {(folder / page).stat().st_size / 1e6:.1f} MB" for page in ("map.html", "report.html")
        ]
        yield f"{name}: tables, then pages", f"{saving:.1f} s and {drawing:.1f} s"
        yield f"{name}: size", ", ".join(sizes)
        opening, panning = seconds_to_draw(browser, folder / "map.html")
        yield f"{name}: drawn in", f"{opening:.1f} s; a pan in {panning:.1f} s"
        shutil.rmtree(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=500_000, help="The addresses of the largest study.")
    num_clients = parser.parse_args().clients
    print(machine())
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print_table(
            ["Pages of a country", "Measured"], country_rows(browser, Path(scratch, "plan"), num_clients)
        )
        if not LIECHTENSTEIN.is_dir():
            raise SystemExit("The rest needs the public data sets: set CAPFL_DATA to their folder.")
        print_table(["Map of Liechtenstein", "Measured"], rows(browser, Path(scratch, "map.html")))


if __name__ == "__main__":
    main()
