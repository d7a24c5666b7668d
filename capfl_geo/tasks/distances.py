"""The travel for every pair, or for the near ones, as a CSV file, which --matrix reads back."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.export import require_free_file, write_csv, write_file
from capfl_geo.layers.quantities import NOT_USED
from capfl_geo.progress import OnProgress, Progress, logged, stoppable
from capfl_geo.scenario import parsers
from capfl_geo.scenario.keywords import DistancesOptions, Source
from capfl_geo.scenario.record import checked
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.inputs import input_files, read_layers, road_options
from capfl_geo.study.matrix_file import MatrixFile
from capfl_geo.study.option_warnings import options_without_effect
from capfl_geo.study.travel_limit import travel_limits
from capfl_geo.tasks.python_options import takes_options
from capfl_geo.travel import measure_distances

MOST_DIGITS = 15


@dataclass(frozen=True)
class DistancesWritten:
    """What `distances` wrote.

    Attributes
    ----------
    num_clients, num_sites : int
        Unless `nearest` is given, the table has a row for every pair of these.
    num_without_route : int
        The pairs that have no route, or none within `max_travel`. Their cells are empty.
    credits, warnings : tuple of str
        Whom to credit for the roads, and what the planner should check.
    num_rows : int
        The rows below the header.
    """

    num_clients: int
    num_sites: int
    num_without_route: int
    credits: tuple[str, ...]
    warnings: tuple[str, ...]
    num_rows: int = 0


@takes_options("distances")
def distances(
    clients: Source,
    sites: Source,
    *,
    out: str | PathLike[str],
    nearest: int | None = None,
    digits: int = 3,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    **options: Unpack[DistancesOptions],
) -> DistancesWritten:
    """Write the km and the minutes between every client and every site, as a CSV file that `matrix` takes.

    Parameters
    ----------
    clients, sites, progress, stop
        As for `locate`.
    out
        The file to write, with the columns client_id, site_id, km and minutes.
    nearest
        Write only so many sites for each client, the nearest first, and none beyond `max_travel`.
    digits
        The decimal places of each figure.
    """
    scenario = Scenario(clients, sites).with_options(options)
    path = Path(checked("--out", parsers.path, out))
    nearest = None if nearest is None else checked("--nearest", parsers.whole(1), nearest)
    digits = checked("--digits", parsers.whole(0, MOST_DIGITS), digits)
    if path.suffix.casefold() != ".csv":
        raise InputError(f"--out must name a CSV file, such as distances.csv; it is {path}.")
    require_free_file(path, input_files(scenario))
    with stoppable(progress, stop, scenario.stop_file) as report:
        client_layer, site_layer, warnings = read_layers(scenario, MatrixFile(scenario), report)
        # Demand, capacities and costs play no part here, so it is no fault that their columns are unused.
        warnings = tuple(each for each in warnings if NOT_USED not in each)
        warnings = logged([*warnings, *options_without_effect(scenario)])
        measured = measure_distances(
            client_layer,
            site_layer,
            nearest=nearest,
            scheduler=scenario.scheduler,
            roads=road_options(scenario),
            measure=scenario.measure,
            max_travel=travel_limits(scenario, scenario.measure or "km", client_layer),
            threads=scenario.threads,
            progress=report,
        )
        warnings += logged(measured.warnings)
        parts = (part.round(digits) for part in measured.parts())
        write_file(
            path,
            lambda new: write_csv(_reported(parts, measured.km.size, report), new),
            inputs=input_files(scenario),
        )
    without_route = int(np.count_nonzero(~np.isfinite(measured.km)))
    return DistancesWritten(
        len(client_layer.ids),
        len(site_layer.ids),
        without_route,
        measured.credits,
        warnings,
        measured.km.size,
    )


def _reported(parts: Iterable[pd.DataFrame], rows: int, progress: OnProgress) -> Iterator[pd.DataFrame]:
    done = 0
    for part in parts:
        progress(Progress("Writing the table", done, rows))
        yield part
        done += len(part)
