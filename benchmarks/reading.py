"""How long a large CSV takes to become checked clients, beside `pandas.read_csv`, which checks nothing."""

import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.stopwatch import machine, peak_gb, print_table, timed
from capfl_geo.layers import read_clients

SIZES = (100_000, 1_000_000)
REPEATS = 3
SPELLINGS = {
    "plain": {},
    "semicolons, decimal commas, cp1252": {"sep": ";", "decimal": ",", "encoding": "cp1252"},
}


def write_clients(path: Path, rows: int, spelling: dict[str, str]) -> None:
    random = np.random.default_rng(0)
    columns = {
        "id": [f"C{number:07}" for number in range(rows)],
        "town": random.choice(["Köln", "Bonn", "Düren", "Aachen"], rows),
        "lon": random.uniform(6, 8, rows).round(6),
        "lat": random.uniform(50, 52, rows).round(6),
        "demand": random.integers(1, 5000, rows),
    }
    pd.DataFrame(columns).to_csv(path, index=False, **spelling)


def measure(path: Path, spelling: dict[str, str]) -> tuple[float, float, float, float]:
    """The best seconds of capfl and of pandas, the GB that capfl's reading adds, and the seconds that
    the results later spend on turning coordinates into shapely points."""
    read_clients(pd.DataFrame({"lon": [7], "lat": [50]}))  # loads the libraries
    before = peak_gb()
    ours = [timed(lambda: read_clients(path, demand="demand"))[1]]
    added = peak_gb() - before
    ours += [timed(lambda: read_clients(path, demand="demand"))[1] for _ in range(REPEATS - 1)]
    theirs = [timed(lambda: pd.read_csv(path, **spelling))[1] for _ in range(REPEATS)]
    clients = read_clients(path, demand="demand")
    return min(ours), min(theirs), added, timed(lambda: clients.table)[1]


def rows_for(name: str, folder: Path) -> Iterator[list[str]]:
    smaller = None
    for size in SIZES:
        # A process for each step, as the peak of memory is never reset.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
            fresh.submit(write_clients, folder / "clients.csv", size, SPELLINGS[name]).result()
            ours, theirs, gb, later = fresh.submit(measure, folder / "clients.csv", SPELLINGS[name]).result()
        growth = "" if smaller is None else f"{ours / smaller[0]:.1f} x time, {gb / smaller[1]:.1f} x memory"
        figures = [f"{figure:.2f}" for figure in (ours, theirs, ours / theirs, gb)]
        yield [name, f"{size:,}", *figures, growth, f"{later:.2f}"]
        smaller = ours, gb


def main() -> None:
    print(machine())
    header = ["CSV", "Rows", "capfl, s", "pandas, s", "Ratio", "Memory, GB"]
    with tempfile.TemporaryDirectory() as folder:
        rows = (row for name in SPELLINGS for row in rows_for(name, Path(folder)))
        print_table([*header, "Growth", "Points for the results, s"], rows)


if __name__ == "__main__":
    main()
