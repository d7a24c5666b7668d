import re

import pypdf
import pytest

import capfl_maps
from capfl_geo.errors import InputError
from capfl_maps.documents.document import Points, Table, texts_of
from capfl_maps.reports.plan import plan_report
from capfl_maps.view import view_of
from tests.maps import plans

GUARANTEE = {
    "theorem": "cflpo",
    "epsilon": 0.25,
    "point_cost": 200.0,
    "lp_value": 200.0,
    "rounded_cost": 240.0,
    "load_factor": 1.25,
    "cost_factor": 26.0,
    "unserved_limit": 3.75,
    "site_limit": None,
    "whole_client_allowance": 5.0,
    "holds": True,
}


def sections_of(tables, **options):
    """Without places, since drawing the map takes most of the time."""
    report = plan_report(view_of(plans.without_places(tables), **options), [])
    return {section.heading or "Summary": section.blocks for section in report.sections if section.blocks}


def summary_of(tables, **options):
    return dict(sections_of(tables, **options)["Summary"][0].items)


def rows_of(blocks):
    table = next(block for block in blocks if isinstance(block, Table))
    return [[getattr(cell, "text", cell) for cell in row] for row in (*table.rows, table.total) if row]


def test_the_summary_says_it_in_plain_words():
    assert summary_of(plans.two_depots()) == {
        "What to open": "2 sites: North and South. Together they are 85% full.",
        "The limits": "At most 3 parcels left out.",
        "What it costs": "235 cost units: 200 to open the sites and 35 for travel.",
        "Who is left out": "1 of 5 clients, with 3 parcels (15% of the demand), under the rule for outliers.",
        "How good it is": "No plan within the limits can be more than 2% cheaper. "
        "It is proved that none costs under 230 cost units.",
    }


def test_the_tables_hold_the_true_figures():
    sections = sections_of(plans.two_depots())
    assert rows_of(sections["Open sites"]) == [
        ["s0", "North", "2", "7", "10", "70%", "3.57", "4", "100"],
        ["s1", "South", "2", "10", "10", "100%", "1.00", "1", "100"],
        ["", "All", "4", "17", "20", "85%", "2.06", "4", "200"],
    ]
    assert [row[:2] for row in rows_of(sections["Cost"])] == [
        ["Opening the sites", "200"],
        ["Travel", "35"],
        ["Total", "235"],
    ]
    within_half_kilometres = rows_of(sections["Travel"])[1][1:]
    assert within_half_kilometres == ["0%", "50%", "50%", "50%", "50%", "65%", "65%", "85%"]
    assert rows_of(sections["Clients left out"]) == [["Far farm", "3", "Outlier", "South", "6", "18"]]


def test_the_saving_from_outliers_says_when_the_sites_lack_the_room():
    full, roomy = (
        sections_of(plans.two_depots(capacity=size))["Clients left out"][0].text for size in (10, 13)
    )
    assert "saves 18 cost units (7.7% of the total)" in roomy
    assert "room" in full
    assert "room" not in roomy


def test_what_is_proved_is_never_rounded_in_its_favour():
    tables = plans.two_depots()
    tables.summary.update(lower_bound=234.71, gap=0.001234, stopped="time_limit")
    verdict = summary_of(tables)["How good it is"]
    assert "more than 0.13% cheaper" in verdict
    assert "under 234 cost units" in verdict
    assert "time limit" in verdict


@pytest.mark.parametrize("given", [{"open": ["s0", "s1"]}, {"assigned": "depot"}])
def test_the_bound_of_an_evaluation_speaks_of_its_own_sites_only(given):
    assert "for these sites" in summary_of(plans.two_depots(**given))["How good it is"]


def test_a_relaxed_plan_names_each_limit_that_it_exceeds():
    tables = plans.two_depots(capacity=8, max_sites=1, outliers="10%")
    tables.summary.update(
        status="relaxed", gap=None, method="rounding", guarantee=GUARANTEE, max_utilisation=1.25
    )
    sections = sections_of(tables)
    summary = dict(sections["Summary"][0].items)
    assert summary["What to open"].endswith("Over capacity: South.")
    assert summary["How good it is"].startswith(
        "It exceeds capacity by up to 25%, the limit of 1 site by 1 and the 2 that may be left out by 1."
    )
    assert "where 125% is allowed" in sections["The rounding's guarantee"][1].text


def test_alternatives_are_listed_by_name():
    tables = plans.two_depots()
    swap = {"total": 282.0, "extra_cost": 47.0, "opens": ["s2"], "closes": ["s0"]}
    hopeless = {"total": None, "extra_cost": None, "opens": [], "closes": []}
    tables.summary["alternatives"] = [swap]
    tables.summary["without_site"] = [
        swap | {"site_id": "s0", "status": "optimal"},
        hopeless | {"site_id": "s1", "status": "infeasible"},
    ]
    sections = sections_of(tables)
    assert rows_of(sections["Other good plans"]) == [["North", "Spare", "282", "47", "20%"]]
    assert [row[1:3] for row in rows_of(sections["If a site falls through"])] == [
        ["North", "Spare"],
        ["South", "no plan exists"],
    ]


def test_settings_have_units_and_no_folder_of_the_planners_machine():
    tables = plans.two_depots(
        clients="/home/ann/shops.shp", max_travel=12, gap=0.001, cost_unit="EUR", budget=500
    )
    tables.summary["inputs"] = {"clients": {"name": "shops.shp", "rows": 5, "sha256": "ab" * 32}}
    sections = sections_of(tables)
    values = {option: value for _, value, option in rows_of(sections["Settings"])}
    assert (values["--max-travel"], values["--gap"], values["--budget"]) == ("12 km", "0.1%", "500 EUR")
    assert rows_of(sections["Inputs"]) == [["Clients", "shops.shp", "5", "abababababab"]]
    assert not any("/home" in text for text in texts_of(list(sections.values())))


def test_label_picks_the_names_and_falls_back_on_ids():
    tables = plans.two_depots()
    tables.sites["Town"] = ["Ulm", None, "Bonn"]
    assert summary_of(tables, label="town")["What to open"].startswith("2 sites: Ulm and s1.")
    with pytest.raises(InputError, match=r"no.* column 'twon'.*Did you mean 'Town'"):
        view_of(tables, label="twon")


def test_a_plan_that_opens_nothing_still_has_a_report():
    sections = sections_of(plans.plan([(1, 1), (2, 0)], [(0, 0)], [-1, -1]))
    assert isinstance(sections["Summary"][0], Points)
    assert sections["Summary"][0].items[0] == ("What to open", "No site.")
    assert "Open sites" not in sections


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    capfl_maps.write_pages(plans.hostile(), folder, formats=["pdf"])
    return folder


def test_the_page_shows_hostile_names_as_typed_and_fits_a_phone(visit, hostile):
    page = visit(hostile / "report.html", width=360)
    title = plans.hostile().settings["title"]
    assert page.title() == page.text_content("h1") == title
    for heading in ("Open sites", "Clients left out"):
        names = page.locator(f"section:has(h2:text-is('{heading}')) td > bdi").all_text_contents()
        assert sorted(names) == sorted(plans.HOSTILE_NAMES)
    for heading in ("Warnings", "Data credits"):
        assert page.text_content(f"h2:text-is('{heading}') + p") == title
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 3
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_pdf_shows_hostile_names_as_typed(hostile):
    reader = pypdf.PdfReader(hostile / "report.pdf")
    text = re.sub(r"\s+", " ", " ".join(page.extract_text() for page in reader.pages))
    for name in plans.HOSTILE_NAMES:
        assert name.replace("\n", " ") in text
    assert sum(len(page.images) for page in reader.pages) == 3


def test_a_pdf_takes_long_tables_and_very_long_text(tmp_path):
    tables = plans.without_places(plans.town(400, 120))
    tables.sites["name"] = ["long " * 900, "x" * 900, "line\n" * 200, *(f"Depot {row}" for row in range(117))]
    tables.sites.loc[:2, "open"] = True
    tables.summary["warnings"] = ["Mind this. " * 100 + "The end."]
    capfl_maps.write_pages(tables, tmp_path, formats=["pdf"], title="Title " * 100)
    text = " ".join(
        " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "report.pdf").pages).split()
    )
    assert all(name in text for name in tables.sites.loc[tables.sites["open"], "name"][3:])
    assert "The end." in text
