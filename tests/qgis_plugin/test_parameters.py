"""The plugin's parameters are in step with the commands."""

import pytest
from typer.main import get_command

from capfl_cli.app import app
from capfl_geo.scenario.scenario import OPTIONS, Scenario
from capfl_geo.spelling import option_name
from capfl_qgis.parameters import arguments_for, parameters_of
from capfl_qgis.processes import Failure
from tools.qgis_parameters import COMMANDS, LEFT_OUT

FLAGS = {f"--{option_name(keyword)}": declared for keyword, declared in OPTIONS.items()}


def arguments(command="solve", **values):
    return arguments_for(parameters_of(command), lambda parameter: values.get(parameter.name))


@pytest.mark.parametrize("command", sorted(COMMANDS))
def test_a_tool_has_the_options_of_its_command_but_those_that_qgis_sees_to(command):
    real = {each.opts[0] for each in get_command(app).commands[command].params if each.opts[0][0] == "-"}
    seen_to = {flag for flag in real & FLAGS.keys() if FLAGS[flag].group in LEFT_OUT} | {"--help-all"}
    assert {each.flag for each in parameters_of(command)} - {""} == real - seen_to


@pytest.mark.parametrize("command", sorted(COMMANDS))
def test_each_column_is_chosen_from_the_fields_of_a_layer_of_the_tool(command):
    parameters = parameters_of(command)
    layers = {each.name for each in parameters if each.type == "layer"}
    columns = {
        each.flag for each in parameters if each.flag in FLAGS and "COLUMN" in FLAGS[each.flag].kind.metavar
    }
    assert {each.flag for each in parameters if each.layer in layers} == columns


def test_values_reach_the_scenario_as_they_were_chosen():
    chosen = {"MAX_SITES": 3.0, "RATE": 0.2, "SPLIT": True, "DEMAND_FIELD": "-ü x", "ROADS_DOWNLOAD": True}
    words = arguments(CLIENTS="c.gpkg", SITES="s.gpkg", CREDIT="A, b\n\nC", FORMATS=["xlsx", "png"], **chosen)
    parsed = get_command(app).commands["solve"].make_context("solve", words).params
    scenario = Scenario().with_options(
        {key: value for key, value in parsed.items() if value and key in OPTIONS}
    )
    assert (scenario.clients, scenario.sites, scenario.roads) == ("c.gpkg", "s.gpkg", "osm")
    assert (scenario.max_sites, scenario.rate, scenario.split, scenario.demand) == (3, 0.2, True, "-ü x")
    assert (scenario.credit, scenario.formats) == (("A, b", "C"), ("xlsx", "png"))


def test_defaults_are_left_out_but_zero_is_not():
    defaults = {each.name: each.default for each in parameters_of("solve")}
    assert arguments(**defaults | {"RATE": 0.0, "BUDGET": 0.0}) == ["--budget=0", "--rate=0"]


def test_more_options_keep_backslashes_and_quoted_spaces():
    typed = r'--site-places "C:\my data\a#1.shp" --crs EPSG:27700'
    assert arguments(EXTRA=typed) == ["--site-places", r"C:\my data\a#1.shp", "--crs", "EPSG:27700"]
    with pytest.raises(Failure, match="a quote opens"):
        arguments(EXTRA='--title "North')


def test_two_ways_to_set_one_option_are_refused():
    with pytest.raises(Failure, match='either "Roads" or "Download'):
        arguments(ROADS="roads.gpkg", ROADS_DOWNLOAD=True)
