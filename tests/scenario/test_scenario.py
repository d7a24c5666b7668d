from pathlib import Path

import pytest

from capfl_geo import InputError
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.scenario.scenario_file import read_scenario


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("gap", "0.5%", 0.005),
        ("gap", "0", 0),
        ("outliers", " 2.50 % ", "2.5%"),
        ("outliers", "27", 27),
        ("require", '007, "Leeds, north",007', ("007", "Leeds, north")),
        ("require", [0, "a,b"], ("0", "a,b")),
        ("formats", "GPKG, .pdf", ("gpkg", "pdf")),
        ("direction", "From_Site", "from-site"),
        ("split", "Yes", True),
    ],
)
def test_values_are_parsed_and_can_be_parsed_again(name, typed, value):
    scenario = Scenario().with_options({name: typed})
    assert getattr(scenario, name) == value
    assert getattr(Scenario().with_options(scenario.settings()), name) == value


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("gap", 1),
        ("outliers", "101%"),
        ("outliers", "1,200"),
        ("budget", "inf"),
        ("max-sites", True),
        ("seed", -1),
    ],
)
def test_a_bad_value_is_refused_under_its_option(name, typed):
    with pytest.raises(InputError, match=f"--{name} must be"):
        Scenario().with_options({name: typed})


def test_paths_are_relative_to_the_file_but_overrides_are_not(tmp_path):
    file = tmp_path / "s.toml"
    file.write_text("clients = \"data\\new.gpkg::homes\"\nroads = 'osm'\nout = 'plan'\n")
    scenario = read_scenario(file)
    assert scenario.clients == f"{Path(tmp_path, 'data', 'new.gpkg')}::homes"
    assert (scenario.roads, scenario.out) == ("osm", str(tmp_path / "plan"))
    overridden = read_scenario(file, {"matrix": "km.csv"})
    assert (overridden.roads, overridden.matrix) == (None, "km.csv")
