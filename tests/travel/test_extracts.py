import bz2
import gzip
from importlib.resources import files

import numpy as np
import osmium
import pytest

from capfl_geo.errors import InputError
from capfl_geo.layers import read_clients, read_sites
from capfl_geo.progress import silent
from capfl_geo.travel import RoadOptions, measure_travel
from capfl_geo.travel.sources import osm_files, read_network
from tests.travel.toy_roads import ToyMap, block, degrees, metres, travel

ENDS = (0, 0), (1000, 0)


def saved_as(folder, name):
    plain, target = (
        block(oneway="-1", name="Rue d'Ö, 100% = n1x2y3\n").save(folder, "plain.osm"),
        folder / name,
    )
    if name.endswith("pbf"):
        with osmium.SimpleWriter(target) as writer:
            osmium.apply(plain, writer)
    else:
        pack = {".gz": gzip.compress, ".bz2": bz2.compress}.get(target.suffix, bytes)
        target.write_bytes(pack(plain.read_bytes()))
    return target


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.pbf", "A.OSM", "a.osm.gz", "a.osm.bz2", "Straße 1.xml"])
def test_formats(tmp_path, name):
    found = travel(saved_as(tmp_path, name), [ENDS[0]], [ENDS[1]])
    assert found.pairs.dense()[0, 0] == pytest.approx(1.3, abs=1e-4)
    assert "OpenStreetMap" in found.credits[0] and found.warnings == ()


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.osm", "a.osm.gz", "a.osm.bz2"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-30], lambda data: b"id,x\n1,\xff\n"]
)
def test_files_that_are_empty_cut_short_or_something_else(tmp_path, name, damage):
    path = saved_as(tmp_path, name)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=f"{name}.*cut short"):
        metres(path, *ENDS)


@pytest.mark.parametrize(
    ("tags", "kept", "message"),
    [
        ({}, ["node"], "not a road network"),
        ({}, ["way"], "not their nodes"),
        ({"highway": "footway"}, ["node", "way"], "no roads that --profile drive may use"),
        ({"highway": "motorway"}, ["node", "way"], "only motorways"),
    ],
)
def test_files_without_usable_roads(tmp_path, tags, kept, message):
    toy = ToyMap()
    toy.way(*ENDS, **tags)
    with pytest.raises(InputError, match=message):
        metres(toy.save(tmp_path, elements=[one for one in toy.elements() if one["type"] in kept]), *ENDS)


def test_a_missing_file_and_a_file_of_another_place(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.osm\.pbf does not exist"):
        metres(tmp_path / "nothing.osm.pbf", *ENDS)
    with pytest.raises(InputError, match=r"do not cover the points.*latitude 0\.00.*latitude 8\.14"):
        metres(block().save(tmp_path), (0, 900_000), (10, 900_000))


def test_a_missing_node_is_not_bridged(tmp_path):
    toy = block()
    elements = [one for one in toy.elements() if (one["type"], one["id"]) != ("node", toy.node((500, 0)))]
    found = travel(toy.save(tmp_path, elements=elements), [ENDS[0]], [ENDS[1]])
    assert found.pairs.dense()[0, 0] == pytest.approx(1.6, abs=1e-4)
    assert "nodes are missing from 1 road" in found.warnings[0]


def test_ways_before_their_nodes(tmp_path):
    toy = block()
    assert metres(toy.save(tmp_path, elements=toy.elements()[::-1]), *ENDS) == pytest.approx(1000, abs=0.1)


def test_a_road_drawn_in_an_editor_has_negative_ids(tmp_path):
    toy = block()
    path, node = toy.save(tmp_path), toy.node((500, 0))
    text = path.read_text().replace(f'node id="{node}"', 'node id="-1"').replace(f'ref="{node}"', 'ref="-1"')
    path.write_text(text.replace('way id="2"', 'way id="-2"'))
    assert metres(path, *ENDS) == pytest.approx(1000, abs=0.1)


def test_only_the_area_is_kept_and_main_roads_for_longer(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_files, "_BATCH_BYTES", 100)
    toy = block()
    for north, kind in ((9000, "service"), (30_000, "service"), (40_000, "primary"), (90_000, "primary")):
        toy.way((0, north), (100, north), highway=kind)
    toy.way((-80_000, -500), (80_000, -500))
    network = read_network(RoadOptions(toy.save(tmp_path)), degrees(ENDS), "km", silent)
    assert set((network.lon_lat[:, 1] / degrees((0, 1))[0, 1]).round()) == {-500, 0, 300, 9000, 40_000}


def test_the_margin_grows_to_find_the_way_round_a_fjord(tmp_path):
    toy = ToyMap()
    for east in (0, 3000):
        toy.way((east, 0), (east, 15_000))
        toy.way((east, 15_000), (east, 70_000))
    toy.way((0, 70_000), (3000, 70_000))
    assert metres(toy.save(tmp_path), (0, 0), (3000, 0)) == pytest.approx(143_000, abs=1)
    assert metres(toy.save(tmp_path), (0, 0), (3000, 0), road_margin=10) == np.inf


def test_the_bundled_example_is_all_connected():
    folder = files("capfl_geo") / "example_data"
    clients, sites = read_clients(folder / "clients.shp"), read_sites(folder / "sites.shp")
    found = measure_travel(clients, sites, roads=RoadOptions(folder / "roads.osm.pbf"))
    legs = (found.client_snap_m[:, None] + found.site_snap_m) / 1000
    straight = measure_travel(clients, sites).pairs.dense()
    assert np.isfinite(found.pairs.dense()).all() and (found.pairs.dense() + legs >= straight - 1e-4).all()
    assert 1.1 < np.median(found.pairs.dense() / straight) < 1.6
