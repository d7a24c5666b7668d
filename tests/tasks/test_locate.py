"""The rules of the problem, on tables small enough to check by hand."""

import geopandas as gpd
import networkx
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import capfl_geo as capfl
from capfl_geo.tasks.verify import verify

NO_ROUTE = np.nan


def locate(km, clients=(), sites=(), **options):
    """Clients a, b, ... and sites S, T, ... with `km` between them, and any further columns."""
    client_ids, site_ids = list("abcdefghij"[: len(km)]), list("STUV"[: len(km[0])])
    matrix = pd.DataFrame(km, pd.Index(client_ids, name="client_id"), site_ids)
    return capfl.locate(
        pd.DataFrame({"id": client_ids, **dict(clients)}),
        pd.DataFrame({"id": site_ids, **dict(sites)}),
        **{"matrix": matrix, "matrix_unit": "km", "opening_cost": 1} | options,
    )


def cells(table, *columns):
    return table[list(columns)].to_numpy(object, na_value=None).tolist()


def test_tables_hold_travel_unweighted_and_cost_weighted():
    result = locate([[1, 9], [2, 9]], {"pop": [3, 4]}, demand="pop", capacity=10, rate=0.5)
    assert cells(result.sites, "site_id", "open", "load", "utilisation", "clients") == [
        ["S", True, 7, 0.7, 2],
        ["T", False, 0, 0, 0],
    ]
    assert cells(result.assignments, *result.assignments) == [["a", "S", 3, 1, 1.5], ["b", "S", 4, 2, 4]]
    unused = dict.fromkeys(("penalty", "closing", "handling", "inbound"), 0)
    assert result.summary["cost"] == {"total": 6.5, "opening": 1, "travel": 5.5, **unused}
    assert result.summary["mean_travel"] == pytest.approx(11 / 7)


def test_an_unlimited_capacity_is_null():
    result = locate([[1]])
    assert cells(result.sites, "capacity", "utilisation") == [[None, None]]
    assert result.summary["max_utilisation"] is None


def test_each_client_counts_once_when_capacity_runs_out():
    result = locate([[1, 2]] * 10, demand=10, capacity=30, penalty=1000)
    assert result.sites["load"].tolist() == [30, 30]
    assert result.clients["served"].sum() == 6
    assert result.summary["unserved_demand"] == 40
    assert set(result.clients["reason"].dropna()) == {"penalty"}


def test_a_split_client_shows_its_main_site_and_what_is_left():
    result = locate([[1, 2]], sites={"room": [2, 5]}, demand=10, capacity="room", penalty=7, split=True)
    assert cells(result.clients, "served", "unserved", "site_id", "travel") == [[True, 3, "T", 2]]
    assert cells(result.assignments, "site_id", "demand") == [["T", 5], ["S", 2]]


def test_a_client_left_out_has_its_nearest_open_site_and_the_extra_cost():
    result = locate([[1, 50], [9, 8]], demand=2, opening_cost=5, penalty=6)
    columns = ("site_id", "travel", "reason", "nearest_site_id", "nearest_travel", "extra_cost")
    assert cells(result.clients, *columns)[1] == [None, None, "penalty", "S", 9, 2 * (9 - 6)]


def test_a_client_of_no_demand_goes_to_its_nearest_open_site_and_opens_none():
    km = [[1, 9, 9], [9, 1, 9], [5, 4, 0], [NO_ROUTE, NO_ROUTE, 0]]
    result = locate(km, {"pop": [1, 1, 0, 0]}, demand="pop")
    assert result.summary["open_sites"] == ["S", "T"]
    assert cells(result.clients, "served", "site_id", "travel", "reason")[2:] == [
        [True, "T", 4, None],
        [False, None, None, "unreachable"],
    ]


def test_outliers_in_percent_are_of_total_demand_and_zero_leaves_nobody_out():
    given = {"km": [[1], [50]], "clients": {"pop": [29, 71]}, "demand": "pop"}
    assert locate(**given, outliers="29%").clients["reason"].tolist()[0] == "outlier"
    assert locate(**given, outliers=0, penalty=0.1).summary["unserved_demand"] == 0


def test_a_plan_may_open_nothing(tmp_path):
    result = locate([[5], [6]], penalty=1, formats="gpkg,xlsx")
    assert (result.summary["open_sites"], result.summary["mean_travel"]) == ([], None)
    verify(result.save(tmp_path))


def test_clients_with_no_usable_site_use_up_the_limit_and_pay():
    result = locate([[1], [NO_ROUTE], [8]], outliers=2, penalty=30, max_travel=5, rate=0)
    assert cells(result.clients, "reason", "nearest_travel") == [
        [None, None],
        ["unreachable", None],
        ["too_far", 8],
    ]
    assert result.summary["cost"]["total"] == 61
    assert (
        "a demand of 2, which counts against the 2 that --outliers allows and pays 60" in result.warnings[-1]
    )


@pytest.mark.parametrize("options", [{}, {"outliers": 0.5}, {"forbid": "T"}])
def test_the_options_that_a_refusal_names_would_do(options):
    given = {"km": [[0.1, 0.1], [0.91234, 0.80004]], "demand": 1.2341, "max_travel": 0.5} | options
    with pytest.raises(capfl.Infeasible, match=r"1 client: b \(0\.[89]\d* km\)") as refusal:
        locate(**given)
    for name in ("max_travel", "outliers"):
        assert f"- {name}={refusal.value.remedies[name]} " in str(refusal.value)
        assert locate(**given | {name: refusal.value.remedies[name]}).plan.status == "optimal"


def test_an_empty_penalty_means_must_be_served():
    with pytest.raises(capfl.Infeasible, match=r"1 client: b\.\nAn empty penalty"):
        locate([[NO_ROUTE], [NO_ROUTE], [1]], {"fee": [1, None, 1]}, penalty="fee")


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"demand": 40, "outliers": 3}, "--outliers 3 is below the demand of every client"),
        ({"opening_cost": None}, "Nothing limits the sites"),
        ({"opening_cost": None, "max_sites": 1, "budget": 5}, "--budget limits nothing"),
        ({"demand": 0}, "Every client's demand is 0"),
        ({"profile": "walk"}, "--profile walk is not used"),
    ],
)
def test_doubtful_settings_are_warned_of_and_logged(options, warning, caplog, capsys):
    (said,) = locate([[1, 2], [2, 1]], **options).warnings
    assert said.startswith(warning)
    assert said in caplog.messages
    assert capsys.readouterr() == ("", "")


def test_on_roads_a_refusal_names_the_snap_that_would_do():
    road = gpd.GeoDataFrame(geometry=[LineString([(500_000, 0), (505_000, 0)])], crs=32631)
    points = gpd.points_from_xy([500_000, 501_000, 504_000], [10, 1500, 10], crs=32631)
    clients = gpd.GeoDataFrame({"id": ["here", "hill", "end"]}, geometry=points)
    given = {"clients": clients, "sites": clients[:1], "roads": road, "max_travel": 2}
    with pytest.raises(capfl.Infeasible, match=r"(?s)hill .*max_snap=1501 .*end .*max_travel=4\.002 "):
        capfl.locate(**given)
    assert capfl.locate(**given, outliers=2).clients["reason"].tolist()[1:] == ["unreachable", "too_far"]
    assert capfl.locate(**given | {"max_snap": 1501, "max_travel": 4.01}).clients["served"].all()


def test_a_graph_in_memory_is_saved_with_the_result(tmp_path):
    graph = networkx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from([(1, {"x": 11.0, "y": 52.0}), (2, {"x": 11.01, "y": 52.0})])
    graph.add_edges_from([(1, 2), (2, 1)], length=700.0, highway="residential", osmid=1, oneway=False)
    ends = pd.DataFrame({"id": ["a", "b"], "lon": [11, 11.01], "lat": [52, 52]})
    saved = verify(capfl.locate(ends, ends[:1], roads=graph).save(tmp_path))
    assert saved["cost"]["total"] == pytest.approx(0.7)


def test_the_planners_columns_survive_beside_ours():
    theirs = {"demand": [1], "Site_ID": ["old"], "input_Site_ID": ["older"], "travel": ["bus"]}
    clients = locate([[4]], theirs, {"capacity": ["big"]}, demand="demand").clients
    assert cells(clients, "site_id", "input_input_Site_ID", "input_Site_ID", "travel", "input_travel") == [
        ["S", "old", "older", 4, "bus"]
    ]
    assert "input_demand" not in clients


def test_a_problem_too_large_is_refused_before_travel_is_measured(monkeypatch):
    monkeypatch.setattr("capfl_geo.machine.memory_bytes", lambda: 50)
    with pytest.raises(capfl.InputError, match="GB of memory"):
        locate([[1, 2], [2, 1]], matrix="absent.csv")


def test_a_misspelt_keyword_gets_the_nearest():
    with pytest.raises(capfl.InputError, match="Did you mean 'capacity'"):
        locate([[1]], capasity=3)


def test_layers_in_memory_come_back_in_their_crs_and_are_saved_as_they_were(tmp_path):
    points = gpd.points_from_xy([600_000, 603_000], [5_760_000, 5_764_000], crs=25832)
    clients = gpd.GeoDataFrame(
        {"id": [5000000001, 5000000002], "note": [1, "x"]}, geometry=points, index=[7, 3]
    )
    result = capfl.locate(clients, clients.iloc[:1].to_crs(4326), credit="Our survey")
    assert result.clients["client_id"].tolist() == ["5000000001", "5000000002"]
    assert result.clients.geometry.x.tolist() == pytest.approx([600_000, 603_000], abs=1e-3)
    assert result.sites.crs == result.routes.crs == clients.crs
    assert result.plan.cost.total == pytest.approx(5, rel=1e-3)

    clients["id"] = [1, 2]
    summary = verify(result.save(tmp_path / "plan"))
    assert summary["inputs"]["clients"]["rows"] == 2
    assert summary["credits"] == ["Our survey"]


def test_a_notebook_shows_the_summary_with_ids_as_text():
    shown = capfl.locate(*[pd.DataFrame({"id": ["<b>{{7*7}}"], "lon": [11], "lat": [52]})] * 2)._repr_html_()
    assert "Open 1 of 1 sites" in shown
    assert "&lt;b&gt;{{7*7}}" in shown
