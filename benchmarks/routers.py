"""capfl beside OSRM and Valhalla: minutes, km, and the time from the file to the table.

The routers need an environment of their own, with Python 3.12:

    python3.12 -m venv routers && routers/bin/pip install numpy osrm-bindings pyvalhalla
    python -m benchmarks.routers routers/bin/python [--keep FOLDER] [--only agreement|timing] [EXTRACT ...]

Trips run by car from sites to clients, and both are drawn at random along public streets.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium

from benchmarks.instances import DATA
from benchmarks.roads import best_of_three
from benchmarks.stopwatch import machine, print_table
from capfl_geo.arrays import Floats
from capfl_geo.layers import read_clients, read_sites
from capfl_geo.travel import RoadOptions, measure_distances
from capfl_geo.travel.earth import between, in_space, metres_between

EXTRACTS = (
    "andorra/andorra.osm.pbf",
    "liechtenstein/liechtenstein.osm.pbf",
    "helsinki_clipped/Helsinki.osm.pbf",
    "porto_alegre/poa_osm.pbf",
)
SIZES = {"agreement": (100, 300), "timing": (500, 2000)}
"""The numbers of sites and of clients."""
STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential")
UNUSUAL = ("access", "vehicle", "motor_vehicle", "motorcar", "tunnel", "bridge", "area")
LEAST_KM = 0.5
"""Shorter trips are left out of the comparison of km, as a few metres of snapping would decide it."""


class Case:
    """One extract and its points. What the routers find is kept in a folder."""

    def __init__(self, extract: Path, job: str, keep: Path) -> None:
        self.extract, self.job, self.name = extract, job, extract.name.partition(".")[0]
        self.folder = keep / self.name
        self.folder.mkdir(parents=True, exist_ok=True)
        if not (roads := self.folder / "roads.osm.pbf").exists():
            in_order = osmium.MergeInputReader()  # Valhalla reads only a sorted PBF.
            in_order.add_file(str(extract))
            with osmium.SimpleWriter(roads) as writer:
                in_order.apply(writer)
        self.sites, self.clients = np.split(points_on_streets(roads, sum(SIZES[job])), SIZES[job][:1])
        np.savez(self.folder / f"{job}-points.npz", sites=self.sites, clients=self.clients)

    def by_routers(self, python: Path) -> dict[str, np.ndarray]:
        if self.job == "timing" or not (self.folder / f"{self.job}.npz").exists():
            script = Path(__file__).with_name("router_tables.py")
            subprocess.run(
                [python, "-I", script, self.job, self.folder], check=True, stdout=subprocess.DEVNULL
            )
        return dict(np.load(self.folder / f"{self.job}.npz"))

    def by_capfl(self, measure: str) -> Floats:
        """Km and minutes, each as clients x sites."""
        clients, sites = (
            gpd.GeoDataFrame(geometry=gpd.points_from_xy(*points.T), crs=4326)
            for points in (self.clients, self.sites)
        )
        options = RoadOptions(self.extract, direction="from-site", no_cache=True)
        found = measure_distances(read_clients(clients), read_sites(sites), roads=options, measure=measure)
        return np.array([found.km, found.minutes])


def points_on_streets(roads: Path, count: int) -> Floats:
    """They are spread evenly by length, and keep away from the nodes, where routers snap differently."""
    segments = []
    ways = osmium.FileProcessor(roads).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    for way in ways:
        if way.is_way() and way.tags["highway"] in STREETS and not any(map(way.tags.get, UNUSUAL)):
            pairs = (pair for pair in pairwise(way.nodes) if all(node.location.valid() for node in pair))
            segments += [(start.lon, start.lat, end.lon, end.lat) for start, end in pairs]
    starts, ends = np.hsplit(np.array(segments), 2)
    rng, metres = np.random.default_rng(0), metres_between(starts, ends)
    rows = rng.choice(len(metres), count, p=metres / metres.sum())
    return between(starts[rows], ends[rows], rng.uniform(0.3, 0.7, count)).round(6)


def agreement_rows(case: Case, python: Path) -> Iterator[list[object]]:
    routers = case.by_routers(python)
    straight_km = np.linalg.norm(in_space(case.clients)[:, None] - in_space(case.sites), axis=2) / 1000

    def tables(measure: str) -> Floats:
        """Tools x figures x clients x sites. Between islands, the routers give impossibly short trips."""
        found = np.array([case.by_capfl(measure), *routers[measure]])
        return np.where(np.isfinite(found) & (found[:, :1] > 0.99 * straight_km - 1), found, np.nan)

    km, minutes = tables("minutes").transpose(1, 0, 2, 3)
    known = np.isfinite(minutes).all(axis=0)
    for label, pairs in (("under 2 km", known & (km[0] < 2)), ("all trips", known)):
        yield [case.name, f"Median minutes, {label}", *(f"{np.median(own[pairs]):.2f}" for own in minutes)]
    for limit in (5, 15):
        yield [
            case.name,
            f"Pairs within {limit} minutes",
            *(f"{np.sum(own[known] <= limit):,}" for own in minutes),
        ]

    ours, *theirs = tables("km")[:, 0]
    compared = np.minimum(ours, theirs) >= LEAST_KM
    close = compared & (np.abs(ours - theirs) <= 0.02 * np.array(theirs))
    share = close.any(axis=0).sum() / compared.any(axis=0).sum()
    yield [case.name, "Shortest km within 2% of either router", f"{share:.1%}", "", ""]


def timing_row(case: Case, python: Path) -> list[object]:
    theirs, seconds = case.by_routers(python), best_of_three(lambda: case.by_capfl("minutes"))[1]
    figures = seconds, theirs["MLD"], theirs["CH"], min(theirs.values()) / seconds
    return [case.name, *(f"{figure:.2f}" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python", type=Path, help="the Python that has the routers")
    parser.add_argument("extracts", type=Path, nargs="*", default=[DATA / "geo" / name for name in EXTRACTS])
    parser.add_argument("--keep", type=Path, help="a folder in which the routers' tables are kept")
    parser.add_argument("--only", choices=SIZES)
    given = parser.parse_intermixed_args()
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for job in [given.only] if given.only else SIZES:
            cases = (Case(extract, job, given.keep or Path(scratch)) for extract in given.extracts)
            print("\n{:,} sites and {:,} clients.".format(*SIZES[job]))
            if job == "agreement":
                rows = (row for case in cases for row in agreement_rows(case, given.python))
                print_table(["Extract", "Measure", "capfl", "OSRM", "Valhalla"], rows)
            else:
                header = ["Extract", "capfl, seconds", "OSRM with MLD", "OSRM with CH", "Times sooner"]
                print_table(header, (timing_row(case, given.python) for case in cases))


if __name__ == "__main__":
    main()
