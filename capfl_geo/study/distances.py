"""The travel for every pair as a CSV file, which --matrix reads back."""

from pathlib import Path

from capfl_geo.errors import InputError
from capfl_geo.export import require_free_file, write_csv, write_file
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.study.inputs import input_files, read_layers, road_options
from capfl_geo.study.pipeline import logged
from capfl_geo.study.scenario import Scenario
from capfl_geo.travel import Distances, measure_distances


def write_distances(scenario: Scenario, path: Path, progress: OnProgress = silent) -> Distances:
    if path.suffix.casefold() != ".csv":
        raise InputError(f"--out must name a CSV file, such as distances.csv; it is {path}.")
    require_free_file(path, input_files(scenario))
    clients, sites, warnings = read_layers(scenario, progress)
    logged(warnings)
    distances = measure_distances(
        clients,
        sites,
        roads=road_options(scenario),
        measure=scenario.measure,
        max_travel=scenario.max_travel,
        threads=scenario.threads,
        progress=progress,
    )
    logged(distances.warnings)
    progress(Progress("Writing the table"))
    write_file(path, lambda new: write_csv(distances.parts(), new), inputs=input_files(scenario))
    return distances
