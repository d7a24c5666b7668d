"""What every use of HiGHS starts with. This loads no Pyomo, which the search does without."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy
from scipy.sparse import csc_array


def new_highs(**options: float | str) -> highspy.Highs:
    """A silent HiGHS on one thread. It has one pool for the process, and refuses a run that asks for more."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def model_with(matrix: csc_array) -> highspy.HighsLp:
    """A model with these coefficients. Its costs and its bounds are still to be set."""
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model


def run_stoppably(
    highs: highspy.Highs,
    may_go_on: Callable[[], bool],
    has_had_enough: Callable[[], bool] = lambda: False,
) -> highspy.HighsModelStatus:
    """Solve. Ctrl-C stops HiGHS and is raised here.

    `may_go_on` is asked ten times a second. `has_had_enough` is asked at the same points in every run.
    """
    stop = threading.Event()

    def obey(event: Any) -> None:
        event.interrupt(stop.is_set() or has_had_enough())

    hooks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(obey)
    with ThreadPoolExecutor(1) as pool:  # only a main thread that is not inside HiGHS sees Ctrl-C
        try:
            running = pool.submit(highs.run)
            while not wait([running], timeout=0.1).done and may_go_on():
                pass
        finally:
            stop.set()
    for hook in hooks:
        hook.unsubscribe(obey)
    running.result()
    return highs.getModelStatus()
