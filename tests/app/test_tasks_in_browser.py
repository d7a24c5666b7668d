"""Whole tasks, done in Chromium as a planner does them."""

import re

import pytest
from pypdf import PdfReader

import capfl_app.search
import capfl_geo
from tests.app.town import homes, write_scenario, write_table, write_town

expect = pytest.importorskip("playwright.sync_api").expect

DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(page, *files):
    expect(page.locator("body")).to_have_class(re.compile("is-loaded"))
    page.evaluate(DROP, [[file.name, file.read_text(encoding="utf-8")] for file in files])


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def expect_open(page, *names):
    expect(page.locator("#open-sites .name")).to_have_text(list(names))
    expect(page.locator("#verdict")).to_contain_text("of the demand")


def marker(page, name):
    return page.locator(f".marker[aria-label*='{name}']")


def middle_of(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def downloaded(page, label):
    press(page, "Download")
    with page.expect_download() as download:
        page.locator("#downloads").get_by_text(label).first.click()
    return download.value.path()


def keep(page, name):
    press(page, "Keep this plan")
    enter(page, "Name", name)
    expect(page.locator("#notice")).to_contain_text(f"“{name}” is kept")


def test_from_dropped_files_to_a_downloaded_report(serve, visit, tmp_path):
    script = "<img src=x onerror=alert(1)>{{7*7}}"
    client = serve()
    page = visit(client)
    drop(page, *reversed(write_town(tmp_path / "mine", names=(script, "Middle", "East"))))
    expect(field(page, "Demand")).to_have_value("population")
    expect(field(page, "Capacity")).to_have_value("capacity")
    expect(field(page, "Clients").locator(":checked")).to_have_text("homes.csv")
    client.settled()

    press(page, "Next: the question")
    enter(page, "Number of sites", "3")
    expect_open(page, script, "Middle", "East")
    enter(page, "Number of sites", "2.5")
    expect(page.locator("#question .error:visible")).to_contain_text("must be a whole number")
    enter(page, "Number of sites", "2")
    expect_open(page, script, "East")
    expect(page.locator("#changes")).to_contain_text("closes Middle · 10 clients moved")
    expect(page.locator("img[src=x]")).to_have_count(0)

    direct = capfl_geo.locate(
        tmp_path / "mine/homes.csv",
        tmp_path / "mine/depots.csv",
        demand="population",
        capacity=100,
        max_sites=2,
    )
    cost = f"{direct.summary['cost']['total']:,.0f}"
    expect(page.locator("#figures")).to_contain_text(cost)
    assert cost in downloaded(page, "Report").read_text(encoding="utf-8")
    assert cost in PdfReader(downloaded(page, "Report as a PDF")).pages[0].extract_text()
    press(page, "Download")
    press(page, "Show the matching command")
    expect(page.locator("#command-dialog pre")).to_contain_text("--max-sites 2")


def test_forbid_a_site_and_undo_by_keyboard(town, visit):
    page = visit(town)
    marker(page, "Middle").focus()
    page.keyboard.press("Enter")
    expect(page.locator("#card")).to_be_focused()
    page.get_by_role("button", name="May not open", exact=True).press("Enter")
    expect_open(page, "West", "East")
    expect(page.locator("#marks")).to_contain_text("Middlemay not open")
    expect(page.locator("#status-forbid")).to_be_focused()
    expect(page.locator("#changes")).to_contain_text("closes Middle")

    page.keyboard.press("Control+z")
    expect_open(page, "West", "Middle", "East")
    expect(page.locator("#marks li")).to_have_count(0)
    press(page, "Redo")
    expect_open(page, "West", "East")

    page.get_by_role("tab", name="Plan").click()
    page.locator("#search").fill("M4")
    page.keyboard.press("Enter")
    expect(page.locator("#card dl")).to_contain_text("West")
    page.get_by_role("button", name="Add a candidate here").press("Enter")
    expect_open(page, "West", "East", "New1")


def test_add_a_candidate_and_drag_it_to_where_it_helps(serve, visit, tmp_path):
    client = serve(write_scenario(tmp_path / "town", forbid="M"))
    client.settled()
    page = visit(client)
    expect_open(page, "West", "East")
    (west, y), (east, _) = middle_of(marker(page, "West")), middle_of(marker(page, "East"))
    page.mouse.click(east - 20, y + 80)
    press(page, "Add a candidate here")
    expect(page.locator("#changes")).to_contain_text("New1 does not open")
    expect(page.locator("#card").get_by_label("Capacity")).to_have_value("100")

    page.keyboard.press("Escape")
    page.mouse.move(*middle_of(page.locator(".mark.is-added")))
    page.mouse.down()
    page.mouse.move(west + (east - west) / 3, y + 30, steps=4)
    page.mouse.up()
    expect_open(page, "West", "East", "New1")
    expect(page.locator("#open-sites .number")).to_have_text(["W", "E", "+1"])
    expect(page.locator("#changes")).to_contain_text("opens New1 · 10 clients moved")


def test_no_plan_and_then_a_remedy(town, visit):
    page = visit(town)
    enter(page, "Number of sites", "1")
    expect(page.locator("#trouble h2")).to_have_text("No plan keeps these limits")
    expect(page.get_by_role("button", name="Demand that may be left out: 20")).to_be_visible()
    page.get_by_role("button", name="Number of sites: 2").click()
    expect_open(page, "West", "East")
    expect(field(page, "Number of sites")).to_have_value("2")
    expect(page.locator("#trouble")).to_be_hidden()


def test_a_bad_file_shows_its_rows_and_a_doubt_its_choices(serve, visit, tmp_path):
    page = visit(serve())
    (tmp_path / "notes.xlsx").write_text("not a workbook")
    drop(page, tmp_path / "notes.xlsx")
    expect(page.locator("#notice .message")).to_have_text(re.compile(r"^notes\.xlsx: This is no \.xlsx file"))

    rows = homes()
    rows[3][3] = "many"
    drop(page, write_table(tmp_path / "homes.csv", ["id", "lon", "lat", "population"], rows))
    expect(page.locator("#trouble .message")).to_have_text(re.compile(r"^homes\.csv: .* 5 \('many'\)"))

    pairs = [[name, f"{lat:.4f}, {lon:.4f}", people] for name, lon, lat, people in homes()]
    drop(page, write_table(tmp_path / "homes.csv", ["id", "place", "population"], pairs))
    page.get_by_role("button", name="Order of coordinates: lat-lon").click()
    expect(page.locator("#verdict")).to_contain_text("3 sites serve all of the demand")

    drop(page, write_table(tmp_path / "depots.csv", ["x", "y", "capacity"], [[500_000, 5_205_000, 200]]))
    enter(page.locator("#trouble"), "Sites' CRS", "EPSG:32632")
    expect(page.locator("#verdict")).to_contain_text("1 site serves all of the demand")


def test_a_reload_in_mid_solve_and_then_stop(town, visit, hold_search):
    page = visit(town)
    hold_search()
    enter(page, "Number of sites", "2")
    expect(page.locator("#verdict")).to_contain_text("proved within 10%")
    page.reload()
    expect(page.locator("#verdict")).to_contain_text("proved within 10%")
    expect(page.locator("#open-sites .name")).to_have_text(["West", "East"])
    expect(field(page, "Number of sites")).to_have_value("2")
    press(page, "Stop")
    expect_open(page, "West", "East")
    expect(page.locator("#stop")).to_be_hidden()


def test_two_tabs_show_the_same_work(town, visit):
    one, other = visit(town), visit(town)
    enter(one, "Number of sites", "2")
    expect(field(other, "Number of sites")).to_have_value("2")
    enter(other, "Capacity", "70")
    for page in (one, other):
        expect(field(page, "Capacity")).to_have_value("70")
        expect_open(page, "West", "East")
    town.end()
    expect(one.locator("#notice")).to_contain_text("capfl has stopped")


def test_the_curve_and_two_kept_plans_side_by_side(town, visit):
    page = visit(town)
    keep(page, "Three <b>")
    page.get_by_role("tab", name="Compare").click()
    field(page, "Most sites on the curve").fill("4")
    press(page, "Draw the curve")
    expect(page.locator("#curve g")).to_have_count(3)
    expect(page.locator("#curve .none")).to_contain_text("At most 1 site: no plan exists")
    page.get_by_role("button", name="At most 2 sites").click()
    expect_open(page, "West", "East")

    press(page, "Set side by side")
    comparison = page.frame_locator("#comparison-dialog iframe").locator("body")
    expect(comparison).to_contain_text("Three <b>")
    expect(comparison).to_contain_text("Middle")
    page.locator("#comparison-dialog").get_by_role("button", name="Close").click()
    page.locator("#kept button").click()
    expect_open(page, "West", "Middle", "East")


def test_a_failed_solve_leaves_the_page_working(town, visit, monkeypatch):
    def out_of_memory(*arguments, **keywords):
        raise MemoryError

    page = visit(town)
    with monkeypatch.context() as patch:
        patch.setattr(capfl_app.search, "solve", out_of_memory)
        enter(page, "Number of sites", "2")
        expect(page.locator("#trouble")).to_contain_text("The memory ran out")
    press(page, "Try again")
    expect_open(page, "West", "East")
