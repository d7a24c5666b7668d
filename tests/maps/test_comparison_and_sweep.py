from types import SimpleNamespace

import numpy as np
import pandas as pd
import pypdf
import pytest

import capfl_maps
from capfl_geo.errors import InputError
from capfl_geo.results.sweep import RUN_COLUMNS, sweep_of
from capfl_geo.tasks.compare.changes import compare
from capfl_maps.pair import pair_of
from capfl_maps.pictures.change_map import client_kinds
from capfl_maps.pictures.charts import chart_of
from capfl_maps.pictures.sweep_pictures import trade_off_panels
from capfl_maps.reports import extra_sites
from capfl_maps.sweep_view import sweep_view
from tests.maps import plans


def rows_under(page, heading):
    rows = page.locator(f"section:has(h2:text-is('{heading}')) tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))")


def points_of(page):
    subjects, texts = (page.locator(f".points {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(subjects, texts, strict=True))


def compared(before, after, **options):
    return compare(SimpleNamespace(tables=before), SimpleNamespace(tables=after), **options)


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
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5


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


@pytest.mark.parametrize("unplaced", [0, 1], ids=["before", "after"])
def test_a_plan_with_places_can_be_compared_with_one_that_has_none(tmp_path, unplaced):
    both = list(relocated())
    both[unplaced] = plans.without_places(both[unplaced])
    written = capfl_maps.write_comparison(compared(*both), tmp_path, formats="png")
    assert written == ["comparison.html", "comparison.png"]


def row(point, total, sites, **figures):
    known = {"status": "optimal", "total": total, "gap": 0, "open_sites": len(sites), "site_ids": sites}
    return dict.fromkeys(RUN_COLUMNS) | point | known | {"unserved_demand": 0, "mean_travel": 1} | figures


def swept(backdrop):
    one, two = ({"max-sites": count, "outliers": 0} for count in (1, 2))
    half = {"outliers": "50%", "unserved_demand": 10}
    rows = [
        row(one, None, [], status="infeasible", note="One site holds 10 of <20>.", gap=None, open_sites=None),
        row(one, 110, ["s1"], folder="runs/a 50%", **half),
        row(two, 260, ["s0", "s1"], folder="runs/b", status="feasible", gap=0.012, mean_travel=3),
        row(two, 110, ["s1"], folder="runs/c", **half),
    ]
    return sweep_of(("max-sites", "outliers"), rows if backdrop else rows[:1], (), backdrop)


def test_a_sweep_shows_every_run_and_the_sites_that_open_most(visit, tmp_path):
    assert capfl_maps.write_sweep_page(swept(plans.two_depots()), tmp_path) == ["sweep.html"]
    page = visit(tmp_path / "sweep.html")
    points = points_of(page)
    assert points["Safe choices"] == "Open in every plan: South."
    assert points["max-sites 1, outliers 0"] == "One site holds 10 of <20>."
    assert rows_under(page, "Places that open most often") == [
        ["South s1", "3", "100%"],
        ["North s0", "1", "33%"],
    ]
    assert [row[:5] for row in rows_under(page, "Every run")[:3]] == [
        ["1", "0", "–", "no plan exists", "–"],
        ["1", "50%", "110", "0%", "1"],
        ["2", "0", "260", "1.2%", "2"],
    ]
    assert page.get_attribute("td a >> nth=0", "href") == "runs/a%2050%25/report.html"
    assert rows_under(page, "The sites of each run")[1] == ["2", "0", "North and South"]


def test_the_curves_pass_through_the_runs():
    cost, *_ = trade_off_panels(sweep_view(swept(plans.two_depots()), None)).values()
    lines = {line.get_label(): line.get_xydata() for line in chart_of([cost]).axes[0].lines}
    np.testing.assert_equal(lines["outliers 0"], [[1, np.nan], [2, 260]])
    np.testing.assert_equal(lines["outliers 50%"], [[1, 110], [2, 110]])


def test_a_sweep_says_what_each_extra_site_saves_and_counts_neighbours_as_one_place():
    """The first city has a site in every plan, but its three suburbs take turns."""
    sites = [(0, 0), (3, 0), (0, 3), (100, 0), (0, 100), (100, 100)]
    backdrop = plans.plan(sites, sites, [0] * 6, cost_unit="EUR")
    backdrop.sites["name"] = ["Centre", "East", "North", "B", "C", "D"]
    runs = [(900, ["s0"], 0.2), (500, ["s1", "s3"], 0.5), (400, ["s2", "s3", "s4", "s5"], 0.9)]
    rows = [row({"max-sites": len(ids)}, total, ids, within_5=share) for total, ids, share in runs]
    view = sweep_view(sweep_of(("max-sites",), rows, (), backdrop), None)
    assert view.places["runs_open"].tolist() == [3, 2, 1, 1]
    assert view.places["neighbours"].iloc[0] == ["East", "North"]
    assert extra_sites.in_brief(view) == (
        "Going from 1 to 2 sites saves 400 EUR. Going from 2 to 4 sites saves 50 EUR for each."
    )
    assert [cells[-1] for cells in extra_sites.table(view)[0].rows] == ["+30 points", "+20 points"]


def test_a_tie_is_no_gain_and_a_client_of_no_demand_is_not_left_out():
    clients, sites, demand = [(0, 0), (3, 0), (-3, 0), (9, 9)], [(-1, 0), (1, 0)], [1, 2, 4, 0]
    before = plans.plan(clients, sites, [0, 0, 0, 0], demand=demand)
    comparison = compared(before, plans.plan(clients, sites, [1, 1, 1, -1], demand=demand))
    kinds = client_kinds(pair_of(comparison, None))
    assert {meaning: rows[rows].index.tolist() for meaning, (_, rows) in kinds.items() if rows.any()} == {
        "Another site, as far away": [0],
        "Shorter trip": [1],
        "Longer trip": [2],
        "No change": [3],
    }


def test_groups_and_bands_say_who_gains_and_who_loses(tmp_path):
    before, after = map(plans.without_places, relocated())
    before.clients["Ward"] = ["East", "West", "East", "West"]
    comparison = compared(
        before, after, bands="2.5", group_by="ward", out=tmp_path, formats="pdf", pages=capfl_maps.PAGES
    )
    assert comparison.figures.loc["within_2.5"].tolist() == pytest.approx([0.6, 0.8, 0.2])
    groups = pd.read_csv(tmp_path / "groups.csv", index_col="group")
    assert groups[["gaining_demand", "losing_demand"]].to_numpy().tolist() == [[3, 0], [0, 2]]
    assert groups["within_2.5_after"].to_dict() == {"East": 1, "West": 0}
    text = " ".join(pypdf.PdfReader(tmp_path / "comparison.pdf").pages[0].extract_text().split())
    assert (
        "1 client (3 units) has a shorter trip, by 2 km on average. By ward, mean travel falls most for East"
        in text
    )
    assert "1 client (1 unit) is newly left out" in text
    with pytest.raises(InputError, match=r"no column 'wart'.*Did you mean"):
        compared(after, before, group_by="wart")


@pytest.mark.parametrize("title", [None, "Nothing fits"])
def test_a_sweep_with_no_plan_says_why(tmp_path, title):
    capfl_maps.write_sweep_page(swept(None), tmp_path, title=title)
    page = (tmp_path / "sweep.html").read_text(encoding="utf-8")
    assert f"<h1>{title or 'Sweep of max-sites and outliers'}</h1>" in page
    assert "One site holds 10 of &lt;20&gt;." in page
