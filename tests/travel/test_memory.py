"""The guard against roads that cannot fit, whatever the size of their file."""

import osmium
import pytest

from capfl_geo.errors import InputError
from capfl_geo.travel import memory
from capfl_geo.travel.sources import osm_files
from capfl_geo.travel.sources.pbf_sample import nodes_in_pbf
from tests.travel.toy_roads import ToyMap, block, metres, travel


@pytest.fixture
def machine_of(monkeypatch):
    def set_bytes(count):
        for module in (memory, osm_files):
            monkeypatch.setattr(module, "memory_bytes", lambda: count)

    return set_bytes


@pytest.fixture(scope="module")
def mostly_houses(tmp_path_factory):
    """It has 500,000 nodes, and one short road."""
    folder = tmp_path_factory.mktemp("houses")
    nodes = "".join(f"n{node} x{10 + node % 1000 / 1e5} y0\n" for node in range(1, 500_001))
    (folder / "a.opl").write_text(f"{nodes}w1 Thighway=residential Nn1,n999\n")
    with osmium.SimpleWriter(folder / "a.pbf") as writer:
        osmium.apply(folder / "a.opl", writer)
    return folder


def test_the_nodes_of_a_pbf_are_counted_from_a_sample(mostly_houses):
    assert nodes_in_pbf(mostly_houses / "a.pbf") == pytest.approx(500_000, rel=0.05)
    assert nodes_in_pbf(mostly_houses / "a.opl") == 0


@pytest.mark.parametrize("name", ["a.pbf", "a.opl"])
def test_a_file_with_too_many_nodes(mostly_houses, machine_of, name):
    machine_of(10e6)
    with pytest.raises(InputError, match=rf"{name} has about [45]\d\d,\d+ nodes.*osmium extract"):
        metres(mostly_houses / name, (10, 0), (1000, 0))
    machine_of(30e6)
    assert metres(mostly_houses / name, (10, 0), (1000, 0)) == pytest.approx(990, abs=0.1)


def test_only_the_roads_around_the_points_count(tmp_path, machine_of):
    toy = block()
    toy.way(*((east, 30_000) for east in range(2000)))
    machine_of(300_000)
    assert metres(toy.save(tmp_path), (0, 0), (1000, 0)) == pytest.approx(1000, abs=0.1)
    with pytest.raises(InputError, match=r"2,011 nodes of roads.*--road-margin"):
        metres(toy.save(tmp_path), (0, 0), (1000, 30_000))


def test_turns_count_where_they_are_searched(tmp_path, machine_of):
    toy = ToyMap()
    for arm in range(60):
        toy.way((0, 0), (1000, 10 * arm))
    machine_of(200_000)
    ends = [(1000, 0)], [(0, 0)]
    with pytest.raises(InputError, match=r"3,660 turns.*--delays none"):
        travel(toy.save(tmp_path), *ends, measure="minutes")
    assert travel(toy.save(tmp_path), *ends, measure="minutes", delays="none").pairs.dense()[
        0, 0
    ] == pytest.approx(2, abs=1e-3)
