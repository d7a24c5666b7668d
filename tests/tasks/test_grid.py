from graphlib import TopologicalSorter

import numpy as np
import pytest

from capfl_geo import InputError
from capfl_geo.tasks.sweep.grid import Grid, read_axes


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("max-sites=3..6", (3, 4, 5, 6)),
        ("--max_sites = 6..4, 10, 5", (4, 5, 6, 10)),
        ("rate=0.1..0.3:0.1", (0.1, 0.2, 0.3)),
        ("capacity=100..350:100", (100, 200, 300)),
        ("penalty=10,1.5", (1.5, 10)),
        ("outliers=0..2%", ("0%", "1%", "2%")),
        ("outliers=5%,0,30,2%", (0, "2%", 30, "5%")),
        ("gap=1%,0.001", (0.001, 0.01)),
        ({"max_sites": range(2, 4)}, (2, 3)),
        ({"budget": np.linspace(0, 10, 3)}, (0, 5, 10)),
        ({"seed": 4}, (4,)),
    ],
)
def test_ranges_and_lists(vary, values):
    (axis,) = read_axes(vary)
    assert axis.rising(total_demand=1000).values == values


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "Say what to vary"),
        ("max-sites", "needs an option and its values"),
        ("max-site=1,2", "Did you mean 'max-sites'"),
        ("method=best,mip", "It can vary aim, service, demand, penalty, outliers"),
        ("max-sites=", "lacks a value"),
        ("max-sites=1,,2", "lacks a value"),
        ("max-sites=0..2", "whole number of 1 or more; it is '0'"),
        ("max-sites=1...3", "is not a range"),
        ("capacity=large", "must be a number"),
        ("capacity=nan", "must be a number"),
        ("rate=0.1..0.5", "needs a step"),
        ("rate=1..5:0", "needs a step"),
        ("outliers=10..5%", "mixes an amount and a percentage"),
        ("budget=1..999999999999", "more than 1,000 values"),
        (["budget=1..100", "seed=1..100"], "10,000 points"),
        (["seed=1", "seed=2"], "given twice"),
    ],
)
def test_what_cannot_be_swept_is_refused(vary, message):
    with pytest.raises(InputError, match=message):
        read_axes(vary)


def test_runs_start_from_their_neighbours_yet_many_can_run_at_once():
    grid = Grid(read_axes(["max-sites=1..11", "rate=1..6", "seed=0,1"]))
    order = TopologicalSorter({point: grid.forerunners(point) for point in grid.points()})
    order.prepare()
    waves = []
    while order.is_active():
        waves.append(order.get_ready())
        order.done(*waves[-1])
    assert len(waves) == 5
    assert (10, 0, 0) in waves[0]
    assert all(other[2] == point[2] for point in grid.points() for other in grid.neighbours(point))
