"""Studies of a whole country: the time and the memory of the whole command.

    python -m benchmarks.country [ROW ...] [--scale 0.1] [--keep FOLDER] [-- MORE OPTIONS FOR CAPFL]

--scale shrinks the clients, the sites and the roads. With --keep, inputs are made once and results stay.
"""

import argparse
import csv
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Proj
from scipy.spatial import KDTree

from benchmarks.instances import DATA, region
from benchmarks.stopwatch import machine, print_table
from benchmarks.tiled_roads import save_tiled
from capfl_geo.arrays import Floats

TSPLIB = DATA / "bench" / "pmedian_tsplib"
COSTS = "--demand demand --capacity capacity --opening-cost opening_cost"
PLANE = Proj(proj="aeqd", lon_0=10, lat_0=51, datum="WGS84")
Row = list[object]


def save_points(path: Path, lon_lat: Floats, **columns: Any) -> None:
    ids = [f"{path.name[0]}{number}" for number in range(len(lon_lat))]
    longitude, latitude = lon_lat.round(10).T
    pd.DataFrame({"id": ids, "longitude": longitude, "latitude": latitude, **columns}).to_csv(
        path, index=False
    )


def in_degrees(km: Floats) -> Floats:
    return np.column_stack(PLANE(*(1000 * (km - np.median(km, axis=0))).T, inverse=True))


def save_region(num_clients: int, num_sites: int, side_km: float, one_in: int, folder: Path) -> None:
    made = region(num_clients, num_sites, side_km=side_km, one_in=one_in)
    clients, sites = np.split(in_degrees(np.concatenate([made.clients, made.sites])), [num_clients])
    save_points(folder / "clients.csv", clients, demand=made.demand)
    save_points(folder / "sites.csv", sites, capacity=made.capacity, opening_cost=made.opening_cost)


def usa_points() -> Floats:
    return np.loadtxt(TSPLIB / "usa13509.tsp", skiprows=9, max_rows=13_509)[:, 1:]


def save_usa(folder: Path) -> None:
    """A unit is 10 cm, so that the Earth is flat to six digits."""
    for name in ("clients.csv", "sites.csv"):
        save_points(folder / name, in_degrees(usa_points() / 10_000))


def save_roads(scale: float, folder: Path) -> None:
    """Clients and sites stand about 20 m from nodes that are drawn at random."""
    extract = DATA / "geo" / "liechtenstein" / "liechtenstein.osm.pbf"
    nodes, rng = save_tiled(extract, folder / "roads.osm.pbf", round(4e6 * scale)), np.random.default_rng(0)
    counts = round(100_000 * scale), round(2000 * scale) + 1
    clients, sites = (rng.choice(nodes, count) + rng.normal(0, 2e-4, (count, 2)) for count in counts)
    save_points(folder / "clients.csv", clients, demand=rng.integers(1, 30, len(clients)))
    for name, places in (("sites.csv", sites[:-1]), ("sites-and-one.csv", sites)):
        save_points(folder / name, places, capacity=6000, opening_cost=15_000)


@dataclass(frozen=True)
class Bench:
    root: Path
    scale: float
    more_options: list[str]

    def inputs(self, name: str, save: Callable[[Path], None]) -> Path:
        """Another process makes them, since a command's peak memory starts from that of its parent."""
        folder = self.root / f"{name}-{self.scale:g}"
        if not (folder / "sites.csv").exists():
            folder.mkdir(parents=True, exist_ok=True)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                pool.submit(save, folder).result()
        return folder

    def run(self, folder: Path, command: str, cache: str = "") -> Row:
        """Seconds by the clock, CPU seconds and peak GB."""
        arguments = [sys.executable, "-m", "capfl_cli", *command.split(), *(self.more_options or ["--quiet"])]
        began, settings = time.perf_counter(), os.environ | {"CAPFL_CACHE": cache or str(folder / "cache")}
        process = subprocess.Popen(arguments, cwd=folder, env=settings, stdout=sys.stderr)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"capfl {command} ended with status {process.returncode}.")
        peak_gb = usage.ru_maxrss / 1e9 * (1 if sys.platform == "darwin" else 1024)
        return [
            f"{time.perf_counter() - began:.0f}",
            f"{usage.ru_utime + usage.ru_stime:.0f}",
            f"{peak_gb:.2f}",
        ]

    def solve(self, folder: Path, options: str, sites: str = "sites.csv", cache: str = "") -> Row:
        figures = self.run(folder, f"solve clients.csv {sites} {options} --out plan", cache)
        summary = summary_in(folder)
        steps = ", ".join(f"{step} {seconds:.0f} s" for step, seconds in summary["seconds"].items())
        gap = (summary.get("aim") or summary)["gap"]
        return [*figures, f"{len(summary['open_sites']):,} open, gap {gap:.2%}; {steps}"]


def summary_in(folder: Path) -> Any:
    return json.loads((folder / "plan" / "summary.json").read_text(encoding="utf-8"))


def country_of(bench: Bench) -> tuple[Path, str]:
    """At any scale, towns and sites lie as densely."""
    counts = round(500_000 * bench.scale), round(20_000 * bench.scale)
    folder = bench.inputs("country", partial(save_region, *counts, 600 * bench.scale**0.5, 20))
    return folder, f"{counts[0]:,} x {counts[1]:,}"


def country(bench: Bench) -> Iterator[Row]:
    folder, size = country_of(bench)
    yield [f"{size}, capacities", *bench.solve(folder, f"{COSTS} --outliers 1% --gap 3% --time-limit 780")]


def tenth(bench: Bench) -> Iterator[Row]:
    return country(replace(bench, scale=bench.scale / 10))


def coverage(bench: Bench) -> Iterator[Row]:
    folder, size = country_of(bench)
    options = f"--aim coverage --max-travel 10 --max-sites {round(500 * bench.scale)}"
    yield [f"{size}, coverage", *bench.solve(folder, f"--demand demand {options} --gap 2% --time-limit 480")]


def longest_trip(bench: Bench) -> Iterator[Row]:
    folder, size = country_of(bench)
    options = f"--demand demand --aim longest-trip --outliers 2% --max-sites {round(500 * bench.scale)}"
    yield [f"{size}, longest trip", *bench.solve(folder, f"{options} --gap 2% --time-limit 480")]


def towns(bench: Bench) -> Iterator[Row]:
    counts = round(100_000 * bench.scale), round(2000 * bench.scale)
    folder = bench.inputs("towns", partial(save_region, *counts, 100, 8))
    yield [f"towns{counts}", *bench.solve(folder, f"{COSTS} --outliers 2% --gap 2% --time-limit 120")]


def usa(num_open: int, bench: Bench) -> Iterator[Row]:
    """The open sites are scored by the published rule, which rounds each distance down."""
    folder, points = bench.inputs("usa", save_usa), usa_points()
    *figures, outcome = bench.solve(folder, f"--max-sites {num_open} --gap 0.1% --time-limit 105")
    chosen = [int(site[1:]) for site in summary_in(folder)["open_sites"]]
    total = np.floor(KDTree(points[chosen]).query(points)[0]).sum()
    with (TSPLIB / "optima.csv").open() as file:
        best = next(row for row in csv.DictReader(file) if row["instance"] == f"usa13509_p{num_open}")
    excess = total / float(best["optimum"]) - 1
    yield [f"usa13509, p = {num_open:,}", *figures, f"{excess:.3%} above the optimum; {outcome}"]


def roads(bench: Bench, *, plan: bool) -> Iterator[Row]:
    """With an empty cache, and then with one more site."""
    folder = bench.inputs("roads", partial(save_roads, bench.scale))
    work = "A plan" if plan else "The 20 nearest sites"
    first = f"{work}, {round(100_000 * bench.scale):,} clients, {round(4e6 * bench.scale):,} road nodes"
    with tempfile.TemporaryDirectory() as cache:
        for label, sites in ((first, "sites.csv"), ("Again, with one more site", "sites-and-one.csv")):
            if plan:
                options = f"--roads roads.osm.pbf {COSTS} --outliers 2% --gap 2% --time-limit 120"
                yield [label, *bench.solve(folder, options, sites, cache)]
            else:
                command = f"distances clients.csv {sites} --roads roads.osm.pbf --nearest 20 --out near.csv"
                yield [label, *bench.run(folder, command, cache), ""]


ROWS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "tenth": tenth,
    "country": country,
    "coverage": coverage,
    "longest-trip": longest_trip,
    "towns": towns,
    "usa-100": partial(usa, 100),
    "usa-1000": partial(usa, 1000),
    "routes": partial(roads, plan=False),
    "road-plan": partial(roads, plan=True),
}


def main(words: list[str]) -> None:
    cut = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("rows", nargs="*", help=", ".join(ROWS))
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args(words[:cut])
    if unknown := set(given.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(unknown)}")
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench((given.keep or Path(scratch)).resolve(), given.scale, words[cut + 1 :])
        rows = (row for name in given.rows or ROWS for row in ROWS[name](bench))
        print_table(["Work", "Seconds", "CPU seconds", "Peak GB", "Outcome"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
