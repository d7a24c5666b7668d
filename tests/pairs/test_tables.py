"""Dense, sparse and priced tables give the figures of the plain array."""

import numpy as np
import pytest
from scipy.sparse import coo_array

from capfl_geo import InputError, Problem
from capfl_geo.pairs import DenseTable, PricedTable, SparseTable
from capfl_geo.pairs.priced import free_of_charge, without_longer_trips
from tests.pairs.contract import assert_is_table_of


def figures_of(seed):
    rng = np.random.default_rng(seed)
    figures = rng.integers(0, 30, (25, 60)).astype(float)
    return np.where(rng.random(figures.shape) < rng.random((25, 1)) * 1.1, np.inf, figures)


def sparse(figures):
    clients, sites = np.nonzero(np.isfinite(figures))
    return SparseTable.of_pairs(clients[::-1], sites[::-1], figures[clients, sites][::-1], figures.shape)


@pytest.mark.parametrize("held", [DenseTable, sparse])
@pytest.mark.parametrize("seed", range(4))
def test_tables_give_their_figures(held, seed):
    travel, rng = figures_of(seed), np.random.default_rng(seed)
    table = held(travel)
    assert_is_table_of(table, travel)

    rates, site_costs = rng.integers(0, 3, 25).astype(float), rng.integers(0, 20, 60) * float(seed % 2)
    limits, pins = rng.choice([9, 20, np.inf], 25), rng.choice([-1, -1, -1, 3, 7], 25)
    places = np.arange(60) // 2
    usable = (
        np.isfinite(travel) & (travel <= limits[:, None]) & ((pins < 0)[:, None] | (pins[:, None] == places))
    )
    costs = np.where(usable, np.where(usable, travel, 0) * rates[:, None] + site_costs, np.inf)
    priced = PricedTable(table, rates, limits, site_costs, places, pins)
    assert_is_table_of(priced, costs)
    for each in (priced, held(costs)):
        assert_is_table_of(without_longer_trips(each, table, 12), np.where(travel <= 12, costs, np.inf))
        assert_is_table_of(free_of_charge(each), np.where(usable, 0, np.inf))
    assert priced.is_nowhere_above(without_longer_trips(priced, table, 12))
    assert not without_longer_trips(priced, table, 12).is_nowhere_above(priced)


def test_a_sparse_array_has_routes_only_where_it_stores_a_figure():
    problem = Problem(coo_array(([0.0, 2.0], ([0, 1], [1, 0])), shape=(2, 3)))
    assert problem.unit_cost.tolist() == [[np.inf, 0, np.inf], [2, np.inf, np.inf]]


@pytest.mark.parametrize(
    ("figures", "sites", "message"),
    [([1, -2], [0, 2], "-2.0 for client 1 and site 2"), ([1, 2], [2, 2], "twice")],
)
def test_a_sparse_array_is_checked(figures, sites, message):
    with pytest.raises(InputError, match=message):
        Problem(coo_array((figures, ([1, 1], sites)), shape=(2, 3)))
