import io
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from PIL import Image

import capfl_maps
from capfl_geo.geography.ground import ground_around
from capfl_maps.pictures import fonts
from capfl_maps.pictures.labels import place_labels
from capfl_maps.pictures.plan_map import plan_map
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.pictures.style import house_style
from capfl_maps.view import view_of
from tests.maps import plans


def drawn(tables):
    view = view_of(tables)
    with house_style(view.lettering):
        sheet = Sheet(view.ground, 500, 500)
        plan_map(view, sheet)
    return view, sheet


def texts(sheet):
    return [text.get_text() for text in sheet.axes.texts]


def test_png_and_svg_have_title_legend_scale_and_north_whatever_the_users_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        capfl_maps.write_pages(
            plans.two_depots(), tmp_path, formats=["none", "png", "svg"], title="$1 or $2\x07"
        )
        assert matplotlib.rcParams["text.usetex"]
    image = Image.open(io.BytesIO((tmp_path / "map.png").read_bytes()))
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert image.width / 300 < 8.27, "it fits across A4"
    svg = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    for text in ("$1 or $2", "North", "70% full", "Client left out", "2 km", "N"):
        assert f"<!-- {text} -->" in svg


@pytest.mark.parametrize("origin", [(9, 48), (16, 78), (180, -17), (-71, -30)])
def test_lengths_on_paper_are_true_in_every_direction(origin):
    places = plans.lon_lat([(-10, 0), (10, 0), (0, -10), (0, 10)], origin)
    rows = pd.DataFrame(places, columns=["lon", "lat"])
    sheet = Sheet(ground_around(places), 500, 500)
    points = sheet.at(rows)
    for one, other in combinations(range(4), 2):
        metres = pyproj.Geod(ellps="WGS84").inv(*places[one], *places[other])[2]
        assert np.hypot(*(points[one] - points[other])) / sheet.points_per_metre == pytest.approx(
            metres, rel=1e-3
        )
    assert points[3] - points[2] == pytest.approx([0, 450], abs=3), "north is up"


def test_a_map_of_the_world_has_no_scale_bar_to_mislead():
    places = [(-12_000, 3000), (0, 5000), (12_000, -3000)]
    _, sheet = drawn(plans.plan(places, places, [0, 1, 2], origin=(0, 0)))
    assert not any(text == "N" or text.endswith("km") for text in texts(sheet))


def test_a_few_far_outliers_do_not_shrink_the_town():
    town = np.random.default_rng(0).uniform(-2, 2, (100, 2))
    view, sheet = drawn(plans.plan([*town, (300, 0), (0, -200)], [(0, 0)], [0] * 100 + [-1, -1]))
    assert np.ptp(sheet.at(view.clients[:100]), axis=0).max() > 400
    assert any(text.startswith("2 beyond the edge") for text in texts(sheet))


def test_a_second_town_is_not_taken_for_outliers():
    town = np.random.default_rng(0).uniform(-2, 2, (100, 2))
    clients = [*town, *town[:20] + np.array([100, 0])]
    view, sheet = drawn(plans.plan(clients, [(0, 0), (100, 0)], [0] * 100 + [1] * 20))
    assert sheet.shows(sheet.at(view.clients)).all()


@pytest.mark.parametrize("seed", range(3))
def test_labels_touch_no_label_disc_obstacle_or_edge(seed):
    rng = np.random.default_rng(seed)
    anchors, sizes = rng.normal(250, 70, (35, 2)), rng.uniform((20, 10), (90, 25), (35, 2))
    obstacle = np.array([[200.0, 200, 260, 230]])
    boxes = place_labels(anchors, np.full(35, 7.0), sizes, np.array([500, 500]), obstacle, anchors)
    labels = shapely.box(*boxes[np.isfinite(boxes[:, 0])].T)
    solid = [*shapely.buffer(shapely.points(anchors), 7), shapely.box(*obstacle[0])]
    assert len(labels) >= 25
    assert not any(one.intersects(other) for one, other in combinations(labels, 2))
    assert not shapely.intersects(labels[:, None], solid).any()
    assert shapely.box(0, 0, 500, 500).contains(labels).all()


def test_names_that_find_no_room_are_counted():
    view, sheet = drawn(plans.town(500, 70))
    named = sum(text.endswith(("client", "clients")) for text in texts(sheet))
    assert f"No room for {len(view.open_sites) - named} names" in " ".join(texts(sheet))


def test_other_scripts_are_drawn_or_the_font_is_named(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", list)
    tables = plans.two_depots()
    tables.sites["name"] = ["Αθήνα Київ", "القاهرة", "Spare"]
    capfl_maps.write_pages(tables, tmp_path, formats=["none", "svg", "pdf"])
    assert not caplog.records
    assert "LastResort" not in (tmp_path / "map.svg").read_text(encoding="utf-8")

    tables.sites["name"] = ["東京", "दिल्ली", "Spare"]
    capfl_maps.write_pages(tables, tmp_path, formats=["none", "svg"])
    [warning] = caplog.messages
    assert "'東京'" in warning
    assert "Noto Sans CJK, Noto Sans Devanagari" in warning
