"""The reference pages name everything that there is."""

import json
import re
from pathlib import Path

from typer.main import get_command

import capfl_geo
import capfl_maps
from capfl_cli.app import app
from capfl_geo.results.columns import CLIENT_COLUMNS, SITE_COLUMNS

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_reference_names_every_command_and_option_and_no_others():
    commands, text = get_command(app).commands, page("commands.md") + page("options.md")
    real = {name for command in commands.values() for each in command.params for name in each.opts}
    named = set(re.findall(r"--[a-z][a-z-]*", text)) - {"--help", "--version", "--no-split", "--cache"}
    assert named == {name for name in real if name.startswith("--")}
    assert [name for name in commands if f"`capfl {name} " not in text] == []


def test_the_output_page_names_every_column_and_key(solve):
    solve("--method rounding")
    summary = json.loads(Path("plan/summary.json").read_text())
    names = [*(column.name for column in SITE_COLUMNS + CLIENT_COLUMNS), *summary, *summary["guarantee"]]
    assert [name for name in names if f"`{name}`" not in page("output.md")] == []


def test_the_example_on_arrays_runs_as_printed():
    (code,) = [block for block in page("python.md").split("```") if "capfl.Problem(" in block]
    exec(code.removeprefix("python"), names := {})
    assert names["plan"].cost.total == 2 * 10 + 3 * 1 + 4 * 2 + 5 * 1


def test_the_python_page_names_all_that_is_public():
    public = [*capfl_geo.__all__, *capfl_maps.__all__]
    assert [name for name in public if not re.search(rf"`{name}\b", page("python.md"))] == []
