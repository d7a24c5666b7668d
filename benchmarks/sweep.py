"""A sweep against separate runs on the example, and the Brighton sweep against its published means."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import capfl_geo as capfl
from benchmarks.instances import DATA
from benchmarks.stopwatch import machine, print_table
from capfl_geo.arrays import Floats

VARY = ("--vary", "max-sites=7..10", "--vary", "outliers=0,2%,5%")


def capfl_command(folder: Path, *arguments: object) -> Floats:
    """The seconds of one command, from starting Python to the last page: by the clock, and of CPU."""
    command = [sys.executable, "-m", "capfl_cli", *map(str, arguments)]
    environment = os.environ | {"CAPFL_CACHE": str(folder / "cache")}
    before = os.times()
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    _, _, user, system, elapsed = np.subtract(os.times(), before)
    return np.array([elapsed, user + system])


def against_separate_runs(folder: Path) -> None:
    """Both sides have all the cores, compiled kernels and cached roads, and draw every run's pages."""
    capfl_command(folder, "example", ".")
    capfl_command(folder, "run", "scenario.toml", "--out", "warm-up")
    together_s = capfl_command(folder, "sweep", "scenario.toml", *VARY, "--out", "sweep")
    runs = pd.read_csv(folder / "sweep" / "sweep.csv", dtype={"outliers": str})

    apart_s, alone = np.zeros(2), []
    for sites, outliers in zip(runs["max-sites"], runs["outliers"], strict=True):
        out = f"alone-{len(alone)}"
        options = ("--max-sites", sites, "--outliers", outliers, "--out", out)
        apart_s += capfl_command(folder, "run", "scenario.toml", *options)
        alone.append(json.loads((folder / out / "summary.json").read_text())["cost"]["total"])

    print_table(
        ["max-sites", "outliers", "In the sweep", "Alone", "Difference"],
        (
            [sites, outliers, f"{swept:,.2f}", f"{own:,.2f}", f"{swept / own - 1:+.3%}"]
            for sites, outliers, swept, own in zip(
                runs["max-sites"], runs["outliers"], runs["total"], alone, strict=True
            )
        ),
    )
    dearer = sum(swept > own * (1 + 1e-9) for swept, own in zip(runs["total"], alone, strict=True))
    print_table(
        [f"{len(runs)} points of the example", "Sweep", "Separate runs", "Result"],
        [
            *(
                [name, f"{together:.1f}", f"{apart:.1f}", f"{apart / together:.1f} times less"]
                for name, together, apart in zip(("Seconds", "CPU seconds"), together_s, apart_s, strict=True)
            ),
            [
                "Sum of costs",
                f"{runs['total'].sum():,.2f}",
                f"{sum(alone):,.2f}",
                f"{runs['total'].sum() / sum(alone) - 1:+.3%}; dearer at {dearer} points",
            ],
        ],
    )


def brighton(data: Path, threads: int | None = None) -> pd.DataFrame:
    """The sweep over one to six sites, with its mean minutes beside the published ones."""
    folder = data / "geo" / "brighton"
    published = pd.read_csv(data / "geo" / "published_optima.csv").query("dataset == 'brighton'")
    runs = capfl.sweep(
        folder / "brighton_demand.csv",
        folder / "brighton_sites.geojson",
        vary="max-sites=1..6",
        matrix=folder / "brighton_travel_matrix_driving.csv",
        client_id="LSOA",
        site_id="site",
        demand="demand",
        gap=0,
        threads=threads,
    ).runs
    return runs.assign(minutes=runs["mean_travel"] / 60, published=published["expected_value"].to_numpy())


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        against_separate_runs(Path(folder))
    if not DATA.is_dir():
        print("\nBrighton is skipped: set CAPFL_DATA to the folder of public data.")
        return
    print_table(
        ["Brighton, sites", "Mean minutes", "Published", "Status"],
        (
            [run["max-sites"], f"{run['minutes']:.6f}", f"{run['published']:.6f}", run["status"]]
            for _, run in brighton(DATA).iterrows()
        ),
    )


if __name__ == "__main__":
    main()
