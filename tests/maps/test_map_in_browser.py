import json
from dataclasses import replace
from types import SimpleNamespace

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import capfl_maps
from capfl_maps import palette
from capfl_maps.view import view_of
from capfl_maps.web import parts
from tests.maps import plans

PIXELS_OF_COLOUR = """colour => {
    const canvas = document.querySelector(".leaflet-plan-pane canvas");
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
        count += data[at + 3] > 250 && colour.every((part, index) => Math.abs(data[at + index] - part) < 3);
    }
    return count;
}"""


def write_map(tables, folder):
    (folder / "map.html").write_text(parts.whole_page(view_of(tables)), encoding="utf-8")
    return folder / "map.html"


@pytest.fixture(scope="module")
def depots(tmp_path_factory):
    tables = plans.two_depots()
    tables.sites["cluster"] = ["c0", "c2", "c0"]
    tables.summary["guarantee"] = {"theorem": "cflpo"}
    road = shapely.LineString(plans.lon_lat([(-4, -6), (-4, 14)]))
    tables = replace(tables, roads=gpd.GeoDataFrame({"rank": [0]}, geometry=[road], crs=4326))
    return write_map(tables, tmp_path_factory.mktemp("depots"))


def card_of(page):
    terms, values = (page.locator(f"#card {tag}").all_text_contents() for tag in ("dt", "dd"))
    return {"": page.text_content("#card .name"), **dict(zip(terms, values, strict=True))}


def pixels(page, colour):
    return page.evaluate(PIXELS_OF_COLOUR, list(bytes.fromhex(colour[1:])))


def picture(page):
    return page.evaluate("document.querySelector('.leaflet-plan-pane canvas').toDataURL()")


def on_screen(page, km):
    lon, lat = plans.lon_lat([km])[0]
    point = page.evaluate("place => plan_map.latLngToContainerPoint(place)", [lat, lon])
    corner = page.locator("#plan_map").bounding_box()
    return corner["x"] + point["x"], corner["y"] + point["y"]


def test_the_page_opens_from_disk_with_its_figures_legend_and_scale(visit, depots):
    page = visit(depots)
    assert page.locator("#headlines b").all_text_contents() == ["2", "235", "85%", "2.06 km"]
    assert "more than 2% cheaper" in page.inner_text("#answer")
    assert sorted(page.locator(".marker .label:visible").all_text_contents()) == [
        "North70% full",
        "South100% full",
    ]
    assert "Client left out" in page.inner_text("#legend")
    assert page.evaluate("plan_map.getSize().y") == 800
    assert page.inner_text(".leaflet-control-scale").endswith("km")


def test_a_click_on_a_site_shows_its_true_load_and_zooms_to_its_clients(visit, depots):
    page = visit(depots)
    zoom = page.evaluate("plan_map.getZoom()")
    north, south = (site["colour"] for site in json.loads(page.text_content("#plan-data"))["sites"]["open"])
    assert pixels(page, south) > 0
    page.click(".marker[data-site='0']")
    facts = card_of(page)
    assert (facts[""], facts["Load (parcels)"], facts["Capacity"], facts["Clients"]) == (
        "North",
        "7",
        "10",
        "2",
    )
    assert facts["Mean travel, by demand"] == "3.57 km"  # (3 x 3 + 4 x 4) / 7
    assert page.evaluate("plan_map.getZoom()") > zoom
    page.evaluate("zoom => void plan_map.setZoom(zoom - 1, {animate: false})", zoom)
    assert pixels(page, north) > 0
    assert pixels(page, south) == 0, "the other site's clients fade"


def test_a_client_left_out_shows_why_and_what_serving_it_would_cost(visit, depots):
    page = visit(depots)
    page.mouse.click(*on_screen(page, (0, -6)))
    assert card_of(page) == {
        "": "Far farm",
        "Id": "c4",
        "Demand (parcels)": "3",
        "Reason": "Outlier",
        "Nearest open site": "South",
        "Travel to it": "6 km",
        "Extra cost to serve": "18 cost units",
    }


def test_every_layer_switches_off_and_on(visit, depots):
    page = visit(depots)
    page.click("#layers summary")
    for layer in ("clients", "leftOut", "routes", "areas", "closed", "clusters", "roads"):
        before = picture(page)
        page.click(f"#layers [name={layer}]")
        assert picture(page) != before, layer
        assert (pixels(page, palette.ALERT) == 0) == (layer == "leftOut")
        page.click(f"#layers [name={layer}]")
        assert picture(page) == before, layer
    page.uncheck("#layers [name=names]")
    assert page.locator(".marker .label:visible").count() == 0


def test_clients_can_be_coloured_by_travel(visit, depots):
    page = visit(depots)
    page.click("#layers summary")
    assert pixels(page, palette.TRAVEL_COLOURS[-1]) == 0
    page.check("#layers [value=travel]")
    assert pixels(page, palette.TRAVEL_COLOURS[-1]) > 0
    assert "Travel to the site (km)" in page.inner_text("#legend")


def test_tiles_are_offered_only_if_given_and_asked_for_only_when_chosen(visit, depots, tmp_path):
    assert visit(depots).locator("#layers [name=tiles]").count() == 0
    page = visit(write_map(plans.two_depots(tiles="http://127.0.0.1:9/{z}/{x}/{y}.png"), tmp_path))
    page.evaluate("void (L.TileLayer.prototype.getTileUrl = () => 'data:,not a picture')")
    page.click("#layers summary")
    page.check("#layers [name=tiles]")
    page.wait_for_selector("#tile-trouble")


def test_a_second_plan_takes_the_place_of_the_first_and_calls_its_hooks(visit, tmp_path):
    first, second = (parts.plan_html(view_of(tables)) for tables in (plans.town(30, 5), plans.two_depots()))
    start = f"const plan_map = L.map('plan_map', {json.dumps(parts.MAP_OPTIONS)}), shown = showPlan(plan_map)"
    (tmp_path / "host.html").write_text(
        f"<!DOCTYPE html><meta charset=utf-8>{parts.head_html('Host')}<body style='height: 100vh; margin: 0'>"
        f"<div id=plan_map></div>{first}<script>{parts.script()};{start}</script>",
        encoding="utf-8",
    )
    page = visit(tmp_path / "host.html")
    page.click("#layers summary")
    page.uncheck("#layers [name=routes]")
    page.evaluate(
        """html => {
            shown.remove();
            document.body.insertAdjacentHTML("beforeend", html);
            window.seen = [];
            showPlan(plan_map, { keepView: true, onSelect: (chosen) => seen.push(chosen?.id) });
        }""",
        second,
    )
    assert (page.locator(".marker").count(), page.locator("canvas, #legend").count()) == (2, 2)
    assert not page.is_checked("#layers [name=routes]")
    page.click(".marker[data-site='1']")
    page.keyboard.press("Escape")
    assert page.evaluate("seen") == ["s1", None]


def test_the_keyboard_alone_finds_selects_and_dismisses(visit, depots):
    page = visit(depots)
    page.keyboard.press("Tab")
    page.keyboard.type("koln")
    page.keyboard.press("Enter")
    assert card_of(page)[""] == "Köln"
    page.keyboard.press("Escape")
    assert page.is_hidden("#card")
    page.fill("#search", "")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert card_of(page)[""] == "South"
    page.click("#home")
    page.focus(".marker[data-site='0']")
    page.keyboard.press("Enter")
    assert card_of(page)[""] == "North"


def test_search_finds_by_id_and_finds_closed_sites(visit, depots):
    page = visit(depots)
    for typed, found in (("C3", ["Dairy"]), ("spa", ["Spare"]), ("nowhere", [])):
        page.fill("#search", typed)
        assert page.locator("#found .name").all_text_contents() == found


def test_on_a_phone_the_map_and_the_list_share_the_screen(visit, depots):
    page = visit(depots, width=360, height=700)
    the_map, panel = (page.locator(part).bounding_box() for part in ("#plan_map", "#panel"))
    assert the_map["width"] == panel["width"] == page.evaluate("document.documentElement.scrollWidth") == 360
    assert 350 < the_map["height"] <= panel["y"]
    page.click("#open-sites [data-site='1']")
    assert card_of(page)["Load (parcels)"] == "10"


def test_hostile_names_appear_as_typed(visit, tmp_path):
    tables = plans.hostile()
    page = visit(write_map(tables, tmp_path))
    assert page.title() == page.text_content("h1") == tables.settings["title"]
    assert tables.summary["credits"][0] in page.text_content(".leaflet-control-attribution")
    for names in ("#open-sites .name", "#left-out .name", ".marker .name"):
        assert page.locator(names).all_text_contents() == plans.HOSTILE_NAMES
    page.mouse.move(*on_screen(page, (4.3, 2.2)))
    assert page.text_content(".leaflet-tooltip .name") == "<b>bold</b> &amp;"
    for row, name in enumerate(plans.HOSTILE_NAMES):
        page.click(f"#open-sites [data-site='{row}']")
        assert card_of(page)[""] == name


def test_labels_keep_clear_of_each_other(visit, tmp_path):
    page = visit(write_map(plans.town(600, 60), tmp_path))
    corners = (
        "all => all.map(each => each.getBoundingClientRect()).map(r => [r.left, r.top, r.right, r.bottom])"
    )
    boxes = shapely.box(*np.transpose(page.locator(".marker .label:visible").evaluate_all(corners)))
    assert len(boxes) > 15
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())


def test_the_legend_hides_no_client_at_first(visit, tmp_path):
    page = visit(write_map(plans.plan([(-6, 5), (6, -5)], [(0, 0)], [0, -1]), tmp_path))
    (x, y), legend = on_screen(page, (6, -5)), page.locator("#legend").bounding_box()
    assert x < legend["x"] or y < legend["y"]


def test_a_far_client_is_announced_and_one_click_away(visit, tmp_path):
    clients = [*np.random.default_rng(0).uniform(-2, 2, (40, 2)), (400, 0)]
    page = visit(write_map(plans.plan(clients, [(0, 0)], [0] * 40 + [-1]), tmp_path))
    assert on_screen(page, (2, 0))[0] - on_screen(page, (-2, 0))[0] > 500
    assert pixels(page, palette.ALERT) == 0
    page.click("#show-all")
    assert pixels(page, palette.ALERT) > 0


def test_clients_at_one_place_are_one_large_dot_whose_card_lists_them(visit, tmp_path):
    page = visit(
        write_map(plans.plan([(3, 0)] * 34 + [(-3, 0)], [(2, 2), (-2, 2)], [0] * 34 + [1]), tmp_path)
    )
    many, one = (site["colour"] for site in json.loads(page.text_content("#plan-data"))["sites"]["open"])
    assert pixels(page, many) > 5 * pixels(page, one) > 0
    page.mouse.click(*on_screen(page, (3, 0)))
    assert "33 more here" in card_of(page)


def test_a_crowd_of_closed_candidates_waits_for_a_closer_zoom_and_a_short_list_is_named(
    visit, depots, tmp_path
):
    assert visit(depots).locator(".of-closed:visible").all_text_contents() == ["Spare"]
    page = visit(write_map(plans.town(20, 1800), tmp_path))
    assert "zoom in" in page.inner_text("#legend")
    page.evaluate("void plan_map.zoomIn(3, {animate: false})")
    assert "zoom in" not in page.inner_text("#legend")


def test_a_client_that_is_an_area_is_selected_anywhere_in_it(visit, tmp_path):
    tables = plans.two_depots()
    square = shapely.box(*plans.lon_lat([(2, 6), (8, 12)]).ravel())
    areas = gpd.GeoDataFrame({"client_id": ["c0"]}, geometry=[square], crs=4326)
    page = visit(write_map(replace(tables, client_areas=areas), tmp_path))
    page.mouse.click(*on_screen(page, (7.5, 11.5)))
    assert card_of(page)[""] == "Köln"


def test_the_sea_and_towns_are_drawn_but_a_rough_coast_fades_at_street_scale(visit, tmp_path):
    page = visit(write_map(plans.plan([(-8, 6), (9, -4)], [(0, 0)], [0, 0], origin=(14.42, 35.88)), tmp_path))
    assert pixels(page, palette.WATER) > 100_000
    assert page.locator(".town").count() > 3
    assert "GeoNames" in page.inner_text(".leaflet-control-attribution")
    page.evaluate("void plan_map.setView([35.9, 14.52], 17, {animate: false})")
    assert pixels(page, palette.WATER) == 0


def test_a_split_client_names_each_of_its_sites(visit, tmp_path):
    tables = plans.two_depots()
    share = pd.DataFrame({"client_id": ["c1"], "site_id": "s1", "demand": 1.0, "travel": 14.0, "cost": 14.0})
    tables.assignments.loc[1, "demand"] = 3
    page = visit(write_map(replace(tables, assignments=pd.concat([tables.assignments, share])), tmp_path))
    page.mouse.click(*on_screen(page, (0, 14)))
    assert (card_of(page)["3 from"], card_of(page)["1 from"]) == ("North", "South")


@pytest.mark.parametrize(
    ("clients", "sites", "site_of", "origin"),
    [
        pytest.param([(0, 0)], [(0, 0)], [0], plans.ORIGIN, id="one place"),
        pytest.param([(1, 1), (2, 0)], [(0, 0)], [-1, -1], plans.ORIGIN, id="nothing open"),
        pytest.param([(-5, 1), (5, -1)], [(1, 0)], [0, 0], (180, -17), id="antimeridian"),
    ],
)
def test_odd_plans_open_on_their_own_ground(visit, tmp_path, clients, sites, site_of, origin):
    page = visit(write_map(plans.plan(clients, sites, site_of, origin=origin), tmp_path))
    assert page.evaluate("plan_map.getZoom()") > 11
    assert page.locator(".marker:visible").count() == (max(site_of) >= 0)


def test_a_notebook_user_can_add_folium_layers(visit, tmp_path):
    the_map = capfl_maps.interactive_map(SimpleNamespace(tables=plans.two_depots()))
    assert isinstance(the_map, folium.Map)
    assert "<iframe" in the_map._repr_html_()
    folium.Marker([48.05, 9.05], tooltip="Head office").add_to(the_map)
    the_map.save(tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    page.hover("img.leaflet-marker-icon")
    assert page.inner_text(".leaflet-tooltip").strip() == "Head office"
    assert page.evaluate("document.querySelector('img.leaflet-marker-icon').naturalWidth") > 0
