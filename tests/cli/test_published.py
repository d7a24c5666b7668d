"""Published optima, from the files as their authors saved them."""

import pandas as pd
import pytest


@pytest.fixture
def published(data):
    table = pd.read_csv(data / "geo" / "published_optima.csv")
    return table[table["model"] == "p-median"]


def test_san_francisco(capfl, data, published):
    folder = data / "geo" / "san_francisco"
    summary = capfl(
        "solve --client-id NAME --site-id NAME --demand POP2000 --matrix-value distance --matrix-unit m "
        "--max-sites 4 --gap 0 --formats none --out plan --json",
        folder / "SF_tract_centroid_205.shp",
        folder / "SF_store_site_16_longlat.csv",
        "--matrix",
        folder / "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
    ).summary
    total, mean = published[published["dataset"] == "san_francisco"].itertuples()
    assert summary["open_sites"] == total.chosen_sites.split(";")
    assert summary["cost"]["total"] == pytest.approx(total.expected_value, rel=1e-9)
    assert summary["mean_travel"] == pytest.approx(mean.expected_value, rel=1e-9)
    assert (summary["status"], summary["travel_unit"]) == ("optimal", "m")


@pytest.mark.parametrize("count", range(1, 7))
def test_brighton(capfl, data, published, count):
    folder = data / "geo" / "brighton"
    summary = capfl(
        f"solve --client-id LSOA --site-id site --demand demand --max-sites {count} --gap 0 "
        "--formats none --out plan --json",
        folder / "brighton_demand.csv",
        folder / "brighton_sites.geojson",
        "--matrix",
        folder / "brighton_travel_matrix_driving.csv",
    ).summary
    (row,) = published[(published["dataset"] == "brighton") & (published["p"] == count)].itertuples()
    assert summary["open_sites"] == row.chosen_sites.split(";")
    assert summary["mean_travel"] / 60 == pytest.approx(row.expected_value, abs=1e-6)
