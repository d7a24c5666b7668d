import os

import numpy as np
import pytest
from scipy.sparse import csr_array

from capfl_geo.travel import RoadOptions, measure_travel
from capfl_geo.travel import cache as caching
from capfl_geo.travel.sources import readers
from tests.travel.toy_roads import block, layers, travel

CLIENTS, SITES = [(1000, 9), (500, 5000)], [(0, 0)]


def steps_of(roads, **options):
    steps = set()
    found = measure_travel(
        *layers(CLIENTS, SITES), roads=RoadOptions(roads, **options), progress=lambda at: steps.add(at.step)
    )
    return found, steps


def test_a_second_run_does_no_routing_and_can_still_draw(tmp_path):
    roads = block(oneway="yes").save(tmp_path)
    (first, first_steps), (second, second_steps) = steps_of(roads), steps_of(roads)
    assert "Finding routes" in first_steps - second_steps
    np.testing.assert_array_equal(first.pairs, second.pairs)
    for field in ("nearest", "client_snap_m", "site_snap_m", "metric", "warnings", "credits"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field))
    drawn, again = (found.draw(csr_array([[4.0], [0]])) for found in (first, second))
    assert len(drawn.routes) and drawn.routes.equals(again.routes) and drawn.roads.equals(again.roads)
    assert "Finding routes" not in steps_of(roads.rename(tmp_path / "renamed.osm"))[1]


@pytest.mark.parametrize(
    "change",
    [
        {"direction": "to-site"},
        {"profile": "walk"},
        {"max_snap": 5000},
        {"count_snap": True},
        {"delays": "none"},
        {"speeds": {"residential": 7}},
        {"measure": "km"},
        {"max_travel": 1},
    ],
)
def test_no_option_is_served_the_table_of_another(tmp_path, change):
    roads, options = block(oneway="yes").save(tmp_path), {"measure": "minutes"}
    before = travel(roads, CLIENTS, SITES, **options).pairs.dense()
    after = travel(roads, CLIENTS, SITES, **options | change).pairs.dense()
    np.testing.assert_array_equal(
        after, travel(roads, CLIENTS, SITES, no_cache=True, **options | change).pairs.dense()
    )
    assert not np.array_equal(before, after)


def test_the_key_is_the_content_and_not_the_name_or_the_date(tmp_path):
    roads = block(access="yes").save(tmp_path)
    before, facts = steps_of(roads)[0].pairs.dense()[0, 0], roads.stat()
    block(access="bus").save(tmp_path)
    os.utime(roads, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    assert steps_of(roads)[0].pairs.dense()[0, 0] == pytest.approx(before + 0.6, abs=1e-4)
    assert travel(roads, [(900, 9), CLIENTS[1]], SITES).pairs.dense()[0, 0] == pytest.approx(1.5, abs=1e-4)


def test_figures_of_other_road_rules_are_not_served(tmp_path, monkeypatch, cache):
    roads = block().save(tmp_path)
    steps_of(roads)
    count = len(list(cache.iterdir()))
    monkeypatch.setattr(caching, "ROAD_RULES", caching.ROAD_RULES + 1)
    assert "Finding routes" in steps_of(roads)[1]
    assert len(list(cache.iterdir())) == 2 * count


def test_the_key_covers_every_file_that_the_roads_are_read_from(tmp_path, monkeypatch):
    roads, beside = block().save(tmp_path), tmp_path / "edits"
    monkeypatch.setattr(readers, "files_of", lambda _: [roads, beside])
    for text, is_new in (("one", True), ("other", True), ("one", False)):
        beside.write_text(text)
        steps = steps_of(roads)[1]
        assert ("Choosing the roads" in steps) == is_new
    assert "Finding routes" not in steps


def test_damage_anywhere_in_an_entry_is_never_served(cache):
    def make():
        return {"figures": np.arange(5.0), "more": np.ones(2)}

    key = caching.key_of("entry")
    caching.remembered(key, make)
    whole = (path := next(cache.iterdir())).read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :] for at in range(0, len(whole), 5)]
    for damaged in (b"", whole[: len(whole) // 2], *flipped):
        path.write_bytes(damaged)
        np.testing.assert_equal(caching.remembered(key, make), make())
    path.write_bytes(whole[:-9])
    caching.remembered(key, make)
    np.testing.assert_equal(caching.remembered(key, pytest.fail), make())


def test_the_oldest_entries_make_room_and_other_files_stay(cache, monkeypatch):
    monkeypatch.setattr(caching, "MOST_BYTES", 30_000)
    keys = [caching.key_of(number) for number in range(5)]
    for age, key in enumerate(keys[:3]):
        caching.remembered(key, lambda: {"figures": np.zeros(1000)})
        os.utime(cache / f"{key}.npz", (age, age))
    (cache / "mine.npz").write_bytes(bytes(50_000))
    caching.remembered(keys[0], pytest.fail)
    caching.remembered(keys[3], lambda: {"figures": np.zeros(1000)})
    caching.remembered(keys[4], lambda: {"figures": np.zeros(9000)})
    assert {path.stem for path in cache.iterdir()} == {keys[0], keys[2], keys[3], "mine"}


def test_without_a_cache(tmp_path, cache):
    roads = block().save(tmp_path)
    expected = steps_of(roads, no_cache=True)[0].pairs.dense()
    assert not cache.parent.exists()
    cache.parent.write_text("a file in the way of the folder")
    np.testing.assert_array_equal(steps_of(roads)[0].pairs.dense(), expected)
