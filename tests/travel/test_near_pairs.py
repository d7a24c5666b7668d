"""Travel that is measured on demand has the figures of the whole table."""

import pickle

import numpy as np
import pytest

from capfl_geo.progress import silent
from capfl_geo.travel import RoadOptions, measure_distances, measure_travel, on_roads, tables
from capfl_geo.travel.earth import wrapped
from capfl_geo.travel.routes import near_sites, road_table, router
from capfl_geo.travel.straight import straight_km
from tests.pairs.contract import assert_is_table_of
from tests.travel.test_routing import random_town
from tests.travel.toy_roads import layers, travel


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


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(tables, "MOST_HELD_PAIRS", 0)
        monkeypatch.setattr(on_roads, "FIRST_LIST", 1)
        monkeypatch.setattr(near_sites, "_PAIRS_IN_A_PART", 50)
        monkeypatch.setattr(near_sites, "_SAMPLE", 1)
        monkeypatch.setattr(road_table, "_WORTH_SIMPLIFYING", 20)
        monkeypatch.setattr(router, "_WORTH_SHORTCUTS", 0)
        monkeypatch.setattr(router, "_GRID_MOVES", 10)

    return switch


def town_with_island(seed, folder):
    """Roads, clients and sites. Some share a place, lie on the island, or are far from any road."""
    toy, rng = random_town(seed, one_ways=seed > 0, turn_rules=seed % 2 == 1)
    toy.way((9000, 0), (9000, 3000), (12_000, 3000))
    nodes = np.array(list(toy.nodes))
    clients, sites = (
        rng.choice(nodes, count) + rng.normal(0, 40, (count, 2)).round(-1) for count in (50, 14)
    )
    odd = [(9000, 500), (5000, -5000), nodes[3]]
    return toy.save(folder), [*clients, *odd], [*sites, *odd, sites[0]]


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (1, {"measure": "minutes"}),
        (2, {"direction": "to-site", "count_snap": True}),
        (3, {"direction": "from-site", "max_travel": 0.5}),
        (4, {"measure": "minutes", "max_travel": 1.2, "count_snap": True}),
        (5, {"max_travel": 0}),
    ],
)
def test_roads_on_demand(seed, options, tmp_path, as_if_large):
    study = town_with_island(seed, tmp_path)
    whole = travel(*study, no_cache=True, **options)
    figures = whole.pairs.dense()
    as_if_large()
    found = travel(*study, no_cache=True, **options)
    assert whole.pairs.is_held and not found.pairs.is_held
    assert np.array_equal(found.nearest, whole.nearest)
    table, some = pickle.loads(pickle.dumps(found.pairs)), np.array([9, 2, 2, 14, 0])
    assert np.array_equal(table.at(*np.indices(figures.shape).reshape(2, -1)), figures.ravel())
    assert_is_table_of(table.of_sites(some), figures[:, some], seed)
    assert_is_table_of(table, figures, seed)


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_only_a_new_site_is_routed(seed, is_large, tmp_path, as_if_large, monkeypatch):
    roads, clients, sites = town_with_island(seed, tmp_path)
    changed, every = [*sites[:0:-1], (333, 222)], np.arange(len(clients))
    if is_large:
        as_if_large()
    fresh = travel(roads, clients, changed, no_cache=True).pairs
    travel(roads, clients, sites).pairs.nearest(every, 6)
    routed, steps = [], set()
    for name in ("within", "all_pairs"):
        usual = getattr(router.Router, name)

        def noted(self, *arguments, usual=usual, **keywords):
            routed.append(self.shape[1])
            return usual(self, *arguments, **keywords)

        monkeypatch.setattr(router.Router, name, noted)
    pair = layers(clients, changed)
    again = measure_travel(*pair, roads=RoadOptions(roads), progress=lambda at: steps.add(at.step)).pairs
    near = again.nearest(every, 4)
    assert routed == [1] and "Choosing the roads" not in steps
    np.testing.assert_equal(near, fresh.nearest(every, 4))
    assert_is_table_of(again, fresh.dense())


@pytest.mark.parametrize("measure", ["km", "minutes"])
def test_the_nearest_distances_are_those_of_the_whole_table(measure, tmp_path):
    roads, clients, sites = town_with_island(1, tmp_path)
    for chosen in (sites[1:], sites):
        pair, options = layers(clients, chosen), {"roads": RoadOptions(roads), "measure": measure}
        whole, near = measure_distances(*pair, **options), measure_distances(*pair, nearest=3, **options)
        is_listed = np.isfinite(near.km)
        for figure in ("km", "minutes"):
            listed = getattr(near, figure)[is_listed]
            assert listed == pytest.approx(getattr(whole, figure)[near.pairs][is_listed])
        least = np.sort(getattr(whole, measure))[:, :3]
        assert np.array_equal(getattr(near, measure)[is_listed], least[np.isfinite(least)])
        assert [len(set(end)) for end in near.pairs] == list(whole.km.shape)
