"""Draw studies of every scale and kind, and take screenshots of their pages, to be looked at by eye.

    python -m tools.gallery FOLDER [STUDY ...]

Each study gets a result folder, and beside it screenshots at the widths of a desktop and of a phone. The
studies that need public data are left out unless CAPFL_DATA names its folder. No search is run: the sites
are the centres of clusters, and each client goes to the nearest.
"""

import argparse
import os
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely
from playwright.sync_api import sync_playwright
from scipy.spatial import KDTree

import capfl_geo as capfl
import capfl_maps
from capfl_geo.geography import atlas
from capfl_geo.geography.features import shapes_of
from capfl_geo.geography.ground import ground_around
from capfl_geo.travel.earth import in_space

EXAMPLE = Path(capfl.__file__).parent / "example_data"
DATA = Path(os.environ.get("CAPFL_DATA", "no-data")) / "geo"
SCREENS = {"desktop": (1280, 800), "phone": (390, 760)}

Options = dict[str, Any]


def towns(west: float, south: float, east: float, north: float, count: int) -> gpd.GeoDataFrame:
    """The largest towns of the atlas in a box, whose east may lie past 180°."""
    table = pd.read_parquet(atlas.TOWNS)
    lon, lat = (table[axis] / atlas.STEPS_PER_DEGREE for axis in ("longitude", "latitude"))
    inside = ((lon - west) % 360 < east - west) & lat.between(south, north)
    layer = gpd.GeoDataFrame(table[["name", "people"]], geometry=gpd.points_from_xy(lon, lat), crs=4326)
    return layer[inside].head(count).reset_index(drop=True)


def clustered(clients: gpd.GeoDataFrame, count: int, sites: Any = None, left_out: float = 0.0) -> Options:
    """The arguments of `evaluate` for so many open sites. By default, the candidates are the clients."""
    sites = (clients if sites is None else sites).copy()
    sites["id"] = sites.get("id", [f"site_{row + 1}" for row in range(len(sites))])
    points, candidates = (
        in_space(shapely.get_coordinates(layer.to_crs(4326).representative_point()))
        for layer in (clients, sites)
    )
    chosen = np.random.default_rng(1).choice(len(sites), count, replace=False)
    for _ in range(8):
        means = pd.DataFrame(points).groupby(KDTree(candidates[chosen]).query(points)[1]).mean()
        chosen = np.unique(KDTree(candidates).query(means)[1])
    distance, nearest = KDTree(candidates[chosen]).query(points)
    depots = np.where(
        distance <= np.quantile(distance, 1 - left_out), sites["id"].iloc[chosen[nearest]], None
    )
    return {
        "clients": clients.assign(depot=depots),
        "sites": sites,
        "assigned": "depot",
        "outliers": f"{300 * left_out:g}%",
    }


def on_streets(extract: Path, count: int, open_sites: int) -> Options:
    """Clients at random corners of an extract's streets, many of them at one place."""
    wanted = osmium.filter.TagFilter(("highway", "residential"))
    ways: Any = osmium.FileProcessor(extract).with_locations().with_filter(wanted)
    corners = [
        (node.lon, node.lat) for way in ways if way.is_way() for node in way.nodes if node.location.valid()
    ]
    places = np.random.default_rng(0).permutation(corners)[np.r_[:count, [0] * 33]]
    clients = gpd.GeoDataFrame(geometry=shapely.points(places), crs=4326)
    return clustered(clients, open_sites, clients[1:13]) | {"roads": extract}


def city() -> Options:
    clients, sites = (gpd.read_file(EXAMPLE / f"{name}.shp") for name in ("clients", "sites"))
    clients["side"] = np.where(clients.geometry.y > clients.geometry.y.median(), "North", "South")
    options = {"roads": EXAMPLE / "roads.osm.pbf", "demand": "parcels", "bands": "2,5", "group_by": "side"}
    return clustered(clients, 10, sites, 0.02) | options


def crowd(count: int = 100_000, open_sites: int = 300, candidates: int = 1800) -> Options:
    """Addresses scattered round the towns of Germany."""
    places, rng = towns(6, 47.5, 15, 54, 2500), np.random.default_rng(0)
    homes = places.sample(count, replace=True, weights=places["people"] ** 0.7, random_state=0)
    points = shapely.points(shapely.get_coordinates(homes.geometry) + rng.normal(0, 0.04, (count, 2)))
    clients = gpd.GeoDataFrame({"parcels": rng.integers(1, 9, count)}, geometry=points, crs=4326)
    sites = gpd.GeoDataFrame(
        {"name": homes["name"].to_numpy()[:candidates]}, geometry=points[:candidates], crs=4326
    )
    return clustered(clients, open_sites, sites, 0.01) | {"demand": "parcels"}


def polygons() -> Options:
    """Districts of Sicily: the land that is nearest to each town."""
    places = towns(12.3, 36.6, 15.6, 38.25, 180)
    lon_lat = shapely.get_coordinates(places.geometry)
    ground = ground_around(lon_lat)
    assert ground is not None
    sea = shapely.union_all(shapes_of(atlas.atlas_of(ground.window), "sea"))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(lon_lat), ordered=True))
    districts = shapely.difference(
        shapely.intersection(cells, shapely.buffer(shapely.points(lon_lat), 0.25)), sea
    )
    return clustered(places.set_geometry(districts, crs=4326), 6, places[:14], 0.03) | {"demand": "people"}


def matrix() -> Options:
    """Clients with no places, and six sites."""
    folder = DATA / "brighton"
    files = {"clients": "demand.csv", "sites": "sites.geojson", "matrix": "travel_matrix_driving.csv"}
    ids = {"client_id": "LSOA", "site_id": "site", "open": "Site 1,Site 5"}
    return (
        {role: folder / f"brighton_{name}" for role, name in files.items()}
        | ids
        | {"demand": "demand", "matrix_unit": "s", "method": "mip"}
    )


def of_towns(box: tuple[float, float, float, float], count: int, open_sites: int) -> Callable[[], Options]:
    return lambda: clustered(towns(*box, count), open_sites) | {"demand": "people", "rate": 30}


STUDIES: dict[str, Callable[[], Options]] = {
    "city": city,
    "island": of_towns((2.2, 39.2, 3.6, 40.0), 60, 4),
    "country": of_towns((-125, 25.9, -66, 49), 1000, 8),
    "world": of_towns((-180, -60, 180, 75), 600, 9),
    "pacific": of_towns((165, -48, 192, -12), 100, 4),
    "arctic": of_towns((-180, 64, 180, 90), 150, 6),
    "polygons": polygons,
    "crowd": crowd,
}
WITH_PUBLIC_DATA: dict[str, Callable[[], Options]] = {
    "street": lambda: on_streets(DATA / "graphhopper_routes" / "monaco.osm.gz", 250, 4),
    "clipped": lambda: on_streets(DATA / "helsinki_clipped" / "Helsinki.osm.pbf", 120, 3),
    "matrix": matrix,
}


def draw(name: str, folder: Path) -> Iterator[Path]:
    """The pages of one study."""
    saving: Options = {"pages": capfl_maps.PAGES, "formats": "pdf,png", "title": name.capitalize()}
    if name == "comparison":
        before, after = city(), city()
        after |= {
            key: clustered(after["clients"], 7, after["sites"], 0.01)[key] for key in ("clients", "sites")
        }
        capfl.compare(capfl.evaluate(**before), capfl.evaluate(**after), out=folder, **saving)
    elif name == "sweep":
        clients = towns(-10, 36, 3.4, 43.7, 90)
        clients["size"] = np.where(clients["people"] > 2e5, "City", "Town")
        options: Options = {"demand": "people", "bands": "50,150", "group_by": "size", "method": "mip"}
        capfl.sweep(clients, vary="max-sites=2..7", out=folder, threads=1, **options, **saving)
    else:
        capfl.evaluate(**(STUDIES | WITH_PUBLIC_DATA)[name](), out=folder, **saving)
    return folder.glob("*.html")


def photograph(pages: list[Path]) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for screen, (width, height) in SCREENS.items():
            tab = browser.new_page(viewport={"width": width, "height": height}, offline=True)
            tab.on("pageerror", lambda error: print(error.stack or error))
            for page in pages:
                tab.goto(page.absolute().as_uri(), timeout=0)
                path = page.parent.with_name(f"{page.parent.name}-{page.stem}-{screen}.png")
                tab.screenshot(path=path, full_page=page.name != "map.html", timeout=0)


def main() -> None:
    names = [*STUDIES, *(WITH_PUBLIC_DATA if DATA.is_dir() else ()), "comparison", "sweep"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"Default: {', '.join(names)}")
    asked, pages = parser.parse_args(), []
    for name in asked.studies or names:
        started = time.process_time()
        pages += (own := sorted(draw(name, asked.folder / name)))
        sizes = ", ".join(f"{page.name} {page.stat().st_size / 1e6:.1f} MB" for page in own)
        print(f"{name}: {sizes}, in {time.process_time() - started:.1f} CPU seconds", flush=True)
    photograph(pages)


if __name__ == "__main__":
    main()
