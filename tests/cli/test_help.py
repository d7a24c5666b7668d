import re

import pytest
from typer.main import get_command

from capfl_cli.app import app

COMMANDS = get_command(app).commands


@pytest.mark.parametrize("command", COMMANDS)
def test_help_is_short_names_every_option_and_has_an_example(capfl, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    shown = capfl(f"{command} --help").out
    flags = {each.opts[0] for each in COMMANDS[command].params if each.param_type_name == "option"}
    assert flags - {"--help-all"} <= set(re.findall(r"--[a-z-]+", shown))
    assert f"Example:\n  capfl {command} " in shown
    assert not re.search(r"<bool>|--no-no-|[{}]", shown)
    assert len(shown.splitlines()) < 80


def test_compare_offers_only_the_formats_that_it_writes(capfl):
    assert re.findall(r"gpkg|shp|xlsx|png|svg|pdf", capfl("compare --help").out) == ["png", "svg", "pdf"]


def test_help_all_explains_the_rest(capfl):
    assert "--no-cache, --cache" not in capfl("solve --help").out
    assert "--no-cache, --cache" in capfl("solve --help-all").out


@pytest.mark.parametrize("flag", ["--cache", "--no-no-cache"])
def test_a_switch_is_turned_off_by_its_opposite(solve, flag, tmp_path):
    assert solve(f"--no-cache {flag}").status == 0
    assert "no-cache = false" in (tmp_path / "plan" / "scenario.toml").read_text()
