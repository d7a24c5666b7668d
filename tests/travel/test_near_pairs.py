"""Travel that is measured on demand has the figures of the whole table."""

import pickle

import numpy as np
import pytest

from capfl_geo.progress import silent
from capfl_geo.travel import tables
from capfl_geo.travel.earth import wrapped
from capfl_geo.travel.straight import straight_km
from tests.pairs.contract import assert_is_table_of


@pytest.mark.parametrize("degrees", [1e-7, 0.1, 20, 180])
@pytest.mark.parametrize("on_grid", [False, True])
def test_straight_lines_on_demand(degrees, on_grid, monkeypatch):
    rng = np.random.default_rng(0)
    offsets = rng.integers(-3, 4, (260, 2)) / 3 if on_grid else rng.uniform(-1, 1, (260, 2))
    places = wrapped(offsets * (degrees, degrees / 3) + (179.99, 30))
    clients, sites = places[:60], places[60:]
    whole = straight_km(clients, sites, threads=1, progress=silent)
    monkeypatch.setattr(tables, "MOST_HELD_PAIRS", 0)
    lines = pickle.loads(pickle.dumps(straight_km(clients, sites, threads=1, progress=silent)))
    assert whole.is_held and not lines.is_held
    assert_is_table_of(lines, whole.dense())
    assert_is_table_of(lines.of_sites(np.arange(200) // 5), whole.dense()[:, np.arange(200) // 5])
