"""Derive the bundled example from the Coquimbo model that ships with AequilibraE.

    pip download --no-deps aequilibrae==1.7.2
    python examples/make_coquimbo.py aequilibrae-1.7.2-*.whl

This writes the roads and the layers in capfl_geo/example_data. The README there says what is real.
"""

import argparse
import io
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

FOLDER = Path(__file__).resolve().parents[1] / "capfl_geo" / "example_data"
UTM_19_SOUTH = "EPSG:32719"

TOWN_CLIENTS, REMOTE_CLIENTS, SITES, DEPOTS_TODAY = 1470, 30, 100, 9
PEOPLE_PER_PARCEL = 25
SITE_SPACING_M = 650
DEPOT_SIZES = {1500: 420, 2000: 510, 3000: 680}
"""Parcels a day that a depot can handle, and what it costs a day before its location is priced in."""


def read_model(wheel: Path) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The road links and the zones."""
    with zipfile.ZipFile(wheel) as package, tempfile.TemporaryDirectory() as scratch:
        model = zipfile.ZipFile(io.BytesIO(package.read("aequilibrae/reference_files/coquimbo.zip")))
        database = model.extract("project_database.sqlite", scratch)
        columns = ["a_node", "b_node", "direction", "link_type", "name", "speed_ab"]
        links = gpd.read_file(database, layer="links", columns=columns)
        zones = gpd.read_file(database, layer="zones", columns=["zone_id", "population"])
    return links[links.link_type != "centroid_connector"].reset_index(drop=True), zones


def write_roads(links: gpd.GeoDataFrame, path: Path) -> None:
    """One OSM way for each link. Links meet at the model's nodes only, so bridges stay bridges."""
    nodes: dict[object, tuple[int, tuple[float, float]]] = {}
    ways = []
    for link in links.itertuples():
        places = list(link.geometry.coords)
        keys = [link.a_node, *((link.Index, bend) for bend in range(len(places) - 2)), link.b_node]
        refs = [
            nodes.setdefault(key, (len(nodes) + 1, place))[0] for key, place in zip(keys, places, strict=True)
        ]
        tags = {"highway": link.link_type, "oneway": {0: "no", 1: "yes", -1: "-1"}[link.direction]}
        if pd.notna(link.name):
            tags["name"] = link.name
        if pd.notna(link.speed_ab):
            tags["maxspeed"] = f"{link.speed_ab:g}"
        ways.append(osmium.osm.mutable.Way(id=len(ways) + 1, nodes=refs, tags=tags))
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for number, place in nodes.values():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place))
        for way in ways:
            writer.add_way(way)


def streets_with_addresses(links: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The links that a van can both reach and leave, less the highways, in metres."""
    two_way = links[links.direction == 0]
    tails, heads = np.r_[links.a_node, two_way.b_node], np.r_[links.b_node, two_way.a_node]
    size = max(tails.max(), heads.max()) + 1
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    _, piece = connected_components(graph, connection="strong")
    main = np.bincount(piece).argmax()
    connected = (piece[links.a_node] == main) & (piece[links.b_node] == main)
    return links[connected & ~links.link_type.isin(["motorway", "trunk"])].to_crs(UTM_19_SOUTH)


def beside(streets: gpd.GeoDataFrame, rng: np.random.Generator) -> np.ndarray:
    """A place 8 to 20 m from a random point of each street."""
    on_street = streets.interpolate(rng.random(len(streets)), normalized=True)
    offsets = rng.uniform(8, 20, len(streets)) * np.exp(2j * np.pi * rng.random(len(streets)))
    return np.round(shapely.get_coordinates(on_street) + np.c_[offsets.real, offsets.imag], 1)


def spaced(places: np.ndarray, count: int, spacing_m: float) -> list[int]:
    """The first `count` places that are each at least `spacing_m` from those before."""
    kept: list[int] = []
    for index, place in enumerate(places):
        if all(np.hypot(*(place - places[other])) >= spacing_m for other in kept):
            kept.append(index)
            if len(kept) == count:
                return kept
    raise ValueError(f"only {len(kept)} of {count} places fit {spacing_m} m apart")


def sample_clients(
    streets: gpd.GeoDataFrame, zones: gpd.GeoDataFrame, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """Delivery stops: each zone's share by population, and a few on the loneliest roads."""
    middles = streets.set_geometry(streets.interpolate(0.5, normalized=True))
    zone = middles.sjoin_nearest(zones.to_crs(UTM_19_SOUTH)).groupby(level=0).first()
    people = zone.population / zone.groupby("zone_id").population.transform("size")
    town = streets.sample(TOWN_CLIENTS, weights=people, replace=True, random_state=rng)
    town_places = beside(town, rng)

    anywhere = beside(streets, rng)
    loneliness = KDTree(town_places).query(anywhere, k=60)[0].mean(axis=1)
    loneliest = np.argsort(-loneliness)
    remote = loneliest[spaced(anywhere[loneliest], REMOTE_CLIENTS, 500)]

    mean_parcels = zones.population.sum() / PEOPLE_PER_PARCEL / TOWN_CLIENTS
    parcels = 1 + rng.poisson(rng.gamma(4, (mean_parcels - 1) / 4, TOWN_CLIENTS))
    parcels = np.r_[parcels, rng.integers(1, 6, REMOTE_CLIENTS)]
    courier = np.where(rng.random(len(parcels)) < 0.03, np.nan, 1.5)  # a few contracts rule a courier out
    clients = gpd.GeoDataFrame(
        {"street": [*town["name"], *streets["name"].iloc[remote]], "parcels": parcels, "courier": courier},
        geometry=shapely.points(np.r_[town_places, anywhere[remote]]),
        crs=UTM_19_SOUTH,
    )
    return numbered(clients, "C{:04}")


def sample_sites(
    streets: gpd.GeoDataFrame, clients: gpd.GeoDataFrame, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """Plots named after their streets, on through roads first. Rent rises with the demand nearby."""
    named = streets[streets["name"].str.fullmatch(r"[^\W\d][\w ]{4,25}", na=False)]
    named = named.assign(name=named["name"].str.replace(r"^(Avenida|Calle|Pasaje) ", "", regex=True))
    named = named[named["name"].str.len() > 4].sample(frac=1, random_state=rng)
    through = named.link_type.isin(["primary", "secondary", "tertiary"])
    offered = pd.concat([named[through], named[~through]]).drop_duplicates("name")
    places = beside(offered, rng)
    chosen = spaced(places, SITES, SITE_SPACING_M)

    neighbours = KDTree(clients.get_coordinates()).query_ball_point(places[chosen], 1500, return_length=True)
    capacity = rng.choice(list(DEPOT_SIZES), SITES, p=[0.35, 0.4, 0.25])
    rent = (0.85 + 0.3 * neighbours / neighbours.max()) * rng.uniform(0.92, 1.08, SITES)
    cost = np.round([DEPOT_SIZES[size] for size in capacity] * rent, -1).astype(int)
    sites = gpd.GeoDataFrame(
        {"name": offered["name"].iloc[chosen].to_list(), "capacity": capacity, "daily_cost": cost},
        geometry=shapely.points(places[chosen]),
        crs=UTM_19_SOUTH,
    )
    return numbered(sites, "S{:02}")


def numbered(layer: gpd.GeoDataFrame, pattern: str) -> gpd.GeoDataFrame:
    """The layer with ids that run from north to south."""
    layer = layer.iloc[np.argsort(-layer.geometry.y)].reset_index(drop=True)
    layer.insert(0, "id", [pattern.format(number + 1) for number in layer.index])
    return layer


def add_todays_network(clients: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, rng: np.random.Generator) -> None:
    """A network that grew without a plan: depots in busy places, each stop sent to the nearest one."""
    stops, plots = clients.get_coordinates().to_numpy(), sites.get_coordinates().to_numpy()
    busy = KDTree(stops).query_ball_point(plots, 1500, return_length=True) * sites.capacity.to_numpy()
    offered = np.argsort(-busy * rng.uniform(0.5, 1, len(sites)))
    depots = offered[spaced(plots[offered], DEPOTS_TODAY, 1500)]
    sites["today"] = np.where(sites.index.isin(depots), "yes", "no")
    clients["depot"] = sites.id.to_numpy()[depots[KDTree(plots[depots]).query(stops)[1]]]


def main() -> None:
    parser = argparse.ArgumentParser(description="Derive capfl's example from the AequilibraE wheel.")
    parser.add_argument("wheel", type=Path)
    links, zones = read_model(parser.parse_args().wheel)
    rng = np.random.default_rng(0)
    streets = streets_with_addresses(links)
    clients = sample_clients(streets, zones, rng)
    sites = sample_sites(streets, clients, rng)
    add_todays_network(clients, sites, rng)

    write_roads(links, FOLDER / "roads.osm.pbf")
    for name, layer in {"clients": clients, "sites": sites}.items():
        layer.to_file(FOLDER / f"{name}.shp", layer_options={"RESIZE": "YES"})
    print(f"{len(links):,} roads, {len(clients):,} clients and {len(sites)} sites written to {FOLDER}")


if __name__ == "__main__":
    main()
