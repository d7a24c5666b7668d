"""What every table of pairs must answer, checked against the plain array of its figures."""

import numpy as np


def assert_lists(near, figures):
    for row, first, last, floor in zip(figures, near.start[:-1], near.start[1:], near.floor, strict=True):
        sites, listed = near.site[first:last], near.figure[first:last]
        assert len(set(sites.tolist())) == len(sites)
        assert np.array_equal(listed, row[sites]) and np.isfinite(listed).all()
        assert np.all(np.diff(listed) >= 0) and np.all(listed <= floor)
        assert np.all(np.delete(row, sites) >= floor)


def assert_is_table_of(table, figures, seed=0):
    rng = np.random.default_rng(seed)
    num_clients, num_sites = figures.shape
    clients = rng.permutation(num_clients)[: max(1, num_clients - 2)]
    assert table.shape == figures.shape
    assert np.array_equal(table.dense(), figures)
    assert np.array_equal(table.rows(clients), figures[clients])
    sites = rng.integers(num_sites, size=len(clients))
    assert np.array_equal(table.at(clients, sites), figures[clients, sites])
    assert np.array_equal(table.of_sites(sites).dense(), figures[:, sites])
    assert table.largest >= figures[np.isfinite(figures)].max(initial=0)
    assert np.array_equal(table.least()[1], figures.min(axis=1))
    for count in (1, 3, num_sites, num_sites + 5):
        near = table.nearest(clients, count)
        assert_lists(near, figures[clients])
        assert np.array_equal(np.diff(near.start), np.isfinite(figures[clients]).sum(axis=1).clip(max=count))
    reach = figures[clients, sites]
    near = table.within(clients, reach)
    assert_lists(near, figures[clients])
    is_within = np.isfinite(figures[clients]) & (figures[clients] <= reach[:, None])
    assert np.array_equal(np.diff(near.start), is_within.sum(axis=1))
    assert not len(table.nearest(clients[:0], 2).site)
