import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import capfl_geo as capfl
from capfl_geo.study.weighted_kmeans import spread
from capfl_geo.tasks.verify import verify
from capfl_geo.travel.earth import in_space

UTM = 32632
WEST, SOUTH = 600_000, 5_760_000


def homes(seed=0):
    """A town, a village of as many homes with a tenth of the demand, and one farm far from both."""
    rng = np.random.default_rng(seed)
    xy = np.r_[rng.uniform(0, 2000, (100, 2)), rng.uniform((6000, 0), (8000, 2000), (100, 2)), [[40_000, 0]]]
    points = shapely.points(np.add(xy, (WEST, SOUTH)))
    return gpd.GeoDataFrame({"pop": [10] * 100 + [1] * 101}, geometry=points, crs=UTM)


def area(*boxes):
    shapes = [shapely.box(*np.add(box, (WEST, SOUTH, WEST, SOUTH))) for box in boxes]
    return gpd.GeoDataFrame(geometry=shapes, crs=UTM)


def streets():
    """A grid of 500 m over town and village."""
    corners = [(WEST + x, SOUTH + y) for x in range(0, 8001, 500) for y in range(0, 2001, 500)]
    lines = [
        shapely.LineString([(x, y), end])
        for x, y in corners
        for end in ((x + 500, y), (x, y + 500))
        if end in corners
    ]
    return gpd.GeoDataFrame(geometry=lines, crs=UTM)


def test_sites_follow_the_demand_without_forgetting_the_remote():
    sites = capfl.candidates(homes(), 20, demand="pop")
    in_town, in_village, on_farm = np.histogram(sites.geometry.x - WEST, [-1, 3000, 9000, 50_000])[0]
    assert (in_town + in_village, on_farm) == (19, 1)
    assert in_town > 2 * in_village > 0
    assert (sites.crs, sites["id"].is_unique, sites["nearby"].sum()) == (UTM, True, 1101)
    assert sites.distance(homes().union_all()).max() < 0.01


def test_sites_serve_the_demand_better_than_a_sample_of_it():
    clients = homes()
    lon_lat, demand = clients.to_crs(4326).get_coordinates().to_numpy(), clients["pop"].to_numpy(float)

    def travel(rows):
        return demand @ KDTree(in_space(lon_lat[rows])).query(in_space(lon_lat))[0]

    rng = np.random.default_rng(0)
    samples = [rng.choice(len(demand), 12, replace=False, p=demand / demand.sum()) for _ in range(50)]
    assert travel(spread(lon_lat, demand, 12)) < min(map(travel, samples))


@pytest.mark.parametrize("demand", [[0, 0, 0, 0, 0], [0, 0, 0, 1e12, 0], [1, 1, 1, 1, 1]])
def test_places_differ_across_the_antimeridian_and_whatever_the_demand(demand):
    lon_lat = np.array([[179.999, 0], [-179.999, 0], [170, 0], [-170, 0], [170, 0]])
    assert sorted(abs(lon_lat[spread(lon_lat, np.array(demand, float), 3), 0])) == [170, 170, 179.999]
    assert len(spread(lon_lat, np.array(demand, float), 9)) == 4


@pytest.mark.parametrize("on_roads", [False, True])
def test_sites_stay_inside_the_area_and_on_the_roads(on_roads):
    allowed = area((200, 200, 1200, 1800), (3000, 0, 5000, 2000))
    roads = streets() if on_roads else None
    sites = capfl.candidates(homes(), 15, demand="pop", within=allowed.to_crs(4326), roads=roads)
    assert sites.geometry.to_wkb().nunique() == 15
    assert sites.within(allowed.union_all()).all()
    assert (sites.geometry.x > WEST + 4500).any()
    assert (sites.distance(streets().union_all()).max() < 0.1) == on_roads


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "`count` must be a whole number"),
        ({"within": streets()}, "polygon"),
        ({"within": area((10, 10, 90, 90)), "roads": streets()}, "No usable road"),
        ({"out": "sites.docx"}, "ends in one of"),
    ],
)
def test_what_cannot_be_placed_is_refused(options, message):
    with pytest.raises(capfl.InputError, match=message):
        capfl.candidates(homes(), **{"count": 5} | options)


@pytest.mark.parametrize("name", ["sites.geojson", "sites.gpkg", "sites.shp", "sites.csv"])
def test_the_file_can_be_solved_with(name, tmp_path):
    placed = capfl.candidates(homes(), 4, demand="pop", out=tmp_path / name)
    result = capfl.evaluate(homes(), tmp_path / name, demand="pop", formats="none")
    assert result.sites["site_id"].tolist() == placed["id"].tolist()
    assert result.sites["load"].tolist() == placed["nearby"].tolist()


def test_with_no_sites_many_places_are_thinned_in_the_same_way_and_the_result_says_so(tmp_path):
    result = capfl.locate(homes(), demand="pop", max_sites=2, candidates=8, out=tmp_path)
    placed = capfl.candidates(homes(), 8, demand="pop")
    assert result.sites.distance(placed.union_all()).round(2).tolist() == [0] * 8
    assert any("8 clients out of 201" in warning for warning in result.warnings)
    verify(tmp_path)


def test_thinning_keeps_required_places_and_drops_forbidden_ones():
    result = capfl.locate(homes(), max_sites=2, candidates=5, require=["7"], forbid=["201"])
    assert "7" in result.summary["open_sites"]
    assert len(result.sites) == 6
    assert "201" not in result.sites["site_id"].tolist()
