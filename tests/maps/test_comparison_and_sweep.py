from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import capfl_maps
from capfl_geo.results.sweep import RUN_COLUMNS, Sweep
from capfl_geo.tasks.compare.changes import compare
from capfl_maps.pair import pair_of
from capfl_maps.pictures.sweep_pictures import trade_off_chart
from capfl_maps.reports import sweep as sweep_report
from tests.maps import plans


def rows_under(page, heading):
    rows = page.locator(f"section:has(h2:text-is('{heading}')) tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))")


def points_of(page):
    subjects, texts = (page.locator(f".points {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(subjects, texts, strict=True))


def compared(before, after):
    return compare(SimpleNamespace(tables=before), SimpleNamespace(tables=after))


def relocated():
    """Site s0 gives way to s2. c0 comes 2 km nearer, c1 goes 2 km farther, and c3 is newly left out."""
    clients, sites = [(3, 10), (-1, 10), (1, 0), (0, -6)], [(0, 10), (0, 0), (2, 10)]
    options = {"demand": [3, 1, 5, 1], "opening_cost": 10}
    return plans.plan(clients, sites, [0, 0, 1, 1], **options), plans.plan(
        clients, sites, [2, 2, 1, -1], **options
    )


def test_a_comparison_shows_what_opens_closes_and_moves(visit, tmp_path):
    before, after = relocated()
    after.sites["name"] = ["", "", "<b>{{7*7}}"]
    assert capfl_maps.write_comparison(compared(before, after), tmp_path) == ["comparison.html"]
    page = visit(tmp_path / "comparison.html")
    points = points_of(page)
    assert points["Cost"].startswith(
        "“after” costs 10 cost units less than “before”. It serves less"
    )  # 41 to 31
    assert (points["Sites that open"], points["Sites that close"]) == ("<b>{{7*7}}.", "s0.")
    assert (
        points["Clients"] == "Of 4 clients, 2 move to another site, 1 is newly left out and 1 keeps its site."
    )
    assert page.locator(".headlines b").all_text_contents() == ["−24.4%", "2", "90%", "1.22 km"]
    assert rows_under(page, "Clients that move") == [["s0", "<b>{{7*7}}", "2", "4", "2.50", "1.50"]]
    assert rows_under(page, "Travel") == [["c1", "s0", "<b>{{7*7}}", "1", "3", "2"]]
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 4


def test_a_site_keeps_its_colour_from_one_plan_to_the_other():
    pair = pair_of(compared(*relocated()), None)
    before, after = (view.open_sites.set_index("id")["colour"] for view in (pair.before, pair.after))
    assert before["s1"] == after["s1"]
    assert len({before["s0"], before["s1"], after["s2"]}) == 3


def test_travel_in_different_units_is_not_set_against_itself(visit, tmp_path):
    before, after = map(plans.without_places, relocated())
    after.summary["travel_unit"] = "minutes"
    comparison = compared(before, after)
    capfl_maps.write_comparison(comparison, tmp_path)
    page = visit(tmp_path / "comparison.html")
    assert page.locator("img").count() == 0
    assert rows_under(page, "Travel") == []
    assert comparison.warnings[0] in page.inner_text("main")


def swept(backdrop):
    figures = [
        (1, 0, "infeasible", np.nan, np.nan, None, "One site holds 10 of <20>."),
        (1, "50%", "optimal", 110, 1, "runs/a 50%", None),
        (2, 0, "feasible", 260, 2, "runs/b", None),
        (2, "50%", "optimal", 110, 1, "runs/c", None),
    ]
    runs = pd.DataFrame(
        figures, columns=["max-sites", "outliers", "status", "total", "open_sites", "folder", "note"]
    )
    runs = runs.reindex(columns=["max-sites", "outliers", *RUN_COLUMNS])
    runs = runs.assign(
        gap=[np.nan, 0, 0.012, 0], unserved_demand=[np.nan, 10, 0, 10], mean_travel=[np.nan, 1, 3, 1]
    )
    sites = (
        plans.two_depots()
        .sites[["site_id", "geometry"]]
        .assign(runs_open=[1, 3, 0], share_open=[1 / 3, 1, 0])
    )
    return Sweep(("max-sites", "outliers"), runs if backdrop else runs[:1], sites, (), backdrop)


def test_a_sweep_shows_every_run_and_the_sites_that_open_most(visit, tmp_path):
    assert capfl_maps.write_sweep_page(swept(plans.two_depots()), tmp_path) == ["sweep.html"]
    page = visit(tmp_path / "sweep.html")
    points = points_of(page)
    assert points["Safe choices"] == "Open in every plan: South."
    assert points["max-sites 1, outliers 0"] == "One site holds 10 of <20>."
    assert rows_under(page, "Sites that open most often") == [
        ["South s1", "3", "100%"],
        ["North s0", "1", "33%"],
    ]
    assert [row[:5] for row in rows_under(page, "Every run")[:3]] == [
        ["1", "0", "–", "no plan exists", "–"],
        ["1", "50%", "110", "0%", "1"],
        ["2", "0", "260", "1.2%", "2"],
    ]
    assert page.get_attribute("td a >> nth=0", "href") == "runs/a%2050%25/report.html"
    assert page.locator("img").count() == 2


def test_the_curves_pass_through_the_runs(tmp_path, monkeypatch):
    charts = []

    def recorded(*arguments):
        charts.append(trade_off_chart(*arguments))
        return charts[-1]

    monkeypatch.setattr(sweep_report, "trade_off_chart", recorded)
    capfl_maps.write_sweep_page(swept(plans.without_places(plans.two_depots(formats=["none"]))), tmp_path)
    lines = {line.get_label(): line.get_xydata() for line in charts[0].axes[0].lines}
    np.testing.assert_equal(lines["outliers 0"], [[1, np.nan], [2, 260]])
    np.testing.assert_equal(lines["outliers 50%"], [[1, 110], [2, 110]])
    assert "report.html" not in (tmp_path / "sweep.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("title", [None, "Nothing fits"])
def test_a_sweep_with_no_plan_says_why(tmp_path, title):
    capfl_maps.write_sweep_page(swept(None), tmp_path, title=title)
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert f"<h1>{title or 'Sweep of max-sites and outliers'}</h1>" in page
    assert "One site holds 10 of &lt;20&gt;." in page
