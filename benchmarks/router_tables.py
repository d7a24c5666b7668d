"""Tables from OSRM and Valhalla for `benchmarks.routers`, which runs this file with the routers' own Python.

python router_tables.py agreement|timing FOLDER

The folder holds roads.osm.pbf, and the points in JOB-points.npz. The answer goes to JOB.npz.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import osrm
import valhalla

OSRM_HOME = Path(osrm.__file__).parent
PREPARING = {"MLD": ("partition", "customize"), "CH": ("contract",)}


def run(*command: object, **options: object) -> None:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr[-2000:]}")


def osrm_answer(roads: Path, sites: np.ndarray, clients: np.ndarray, measure: str, method: str) -> Any:
    """Extracts, prepares and asks for the table, with the car profile that OSRM ships."""
    profiles = OSRM_HOME / "share" / "profiles"
    profile = (profiles / "car.lua").read_text()
    if measure == "km":
        profile = re.sub(r"(?m)^( *weight_name *= *)'routability'", r"\1'distance'", profile)
    with tempfile.TemporaryDirectory() as name:
        (lua := Path(name, "car.lua")).write_text(profile)
        with_library = os.environ | {"LUA_PATH": str(profiles / "?.lua")}
        run(OSRM_HOME / "bin" / "osrm-extract", "-p", lua, shutil.copy(roads, name), env=with_library)
        prepared = str(Path(name, "roads.osrm"))
        for step in PREPARING[method]:
            run(OSRM_HOME / "bin" / f"osrm-{step}", prepared)
        places = list(map(tuple, [*sites.tolist(), *clients.tolist()]))
        rows = list(range(len(places)))
        return osrm.OSRM(storage_config=prepared, algorithm=method, use_shared_memory=False).Table(
            osrm.TableParameters(
                coordinates=places,
                sources=rows[: len(sites)],
                destinations=rows[len(sites) :],
                annotations=["distance", "duration"],
            )
        )


def from_osrm(roads: Path, sites: np.ndarray, clients: np.ndarray, measure: str) -> np.ndarray:
    """Km and minutes, each as clients x sites."""
    answer = osrm_answer(roads, sites, clients, measure, "MLD")
    metres, seconds = (np.array(list(map(list, answer[key])), float) for key in ("distances", "durations"))
    return np.array([metres.T / 1000, seconds.T / 60])


def from_valhalla(roads: Path, sites: np.ndarray, clients: np.ndarray) -> dict[str, np.ndarray]:
    """As `from_osrm`, for each measure."""
    with tempfile.TemporaryDirectory() as name:
        config = valhalla.get_config(tile_extract="", tile_dir=name)
        config["loki"]["use_connectivity"] = False  # Otherwise one point on an island fails the whole table.
        config["thor"]["source_to_target_algorithm"] = "timedistancematrix"  # The other one is not exact.
        config["service_limits"]["auto"] |= {"max_matrix_location_pairs": 10**7, "max_matrix_distance": 10**7}
        (settings := Path(name, "settings.json")).write_text(json.dumps(config))
        run(Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles", "-c", settings, roads)
        actor, tables = valhalla.Actor(settings), {}
        sources, targets = (
            [{"lon": lon, "lat": lat, "node_snap_tolerance": 0} for lon, lat in points.tolist()]
            for points in (sites, clients)
        )
        for measure in ("km", "minutes"):
            costing = {"costing": "auto", "costing_options": {"auto": {"shortest": measure == "km"}}}
            answer = actor.matrix({"sources": sources, "targets": targets, "verbose": False, **costing})
            km, seconds = (
                np.array(answer["sources_to_targets"][key], float) for key in ("distances", "durations")
            )
            tables[measure] = np.array([km.T, seconds.T / 60])
    return tables


def main(job: str, folder: Path) -> None:
    roads, points = folder / "roads.osm.pbf", np.load(folder / f"{job}-points.npz")
    sites, clients, found = points["sites"], points["clients"], {}
    if job == "timing":
        for method in PREPARING:
            began = time.perf_counter()
            osrm_answer(roads, sites, clients, "minutes", method)
            found[method] = time.perf_counter() - began
    else:
        for measure, table in from_valhalla(roads, sites, clients).items():
            found[measure] = [from_osrm(roads, sites, clients, measure), table]
    np.savez(folder / f"{job}.npz", **found)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
