"""What a Python caller, an editor and a type checker see."""

import inspect
import pydoc
import re
import subprocess
import sys
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

import pytest

import capfl_geo as capfl
import capfl_maps
from capfl_geo.scenario.scenario import CHOICES, python_options
from capfl_geo.spelling import in_python
from tests.travel.toy_roads import points

ROOT = Path(__file__).parent.parent
LAYERS = points([(0, 0), (500, 0), (900, 300)], "c"), points([(100, 0), (800, 0)], "s")


def test_help_shows_every_option_with_its_type_and_meaning():
    shown = " ".join(pydoc.plain(pydoc.render_doc(capfl.locate)).split())
    assert "max_sites : int The most sites that may open." in shown
    assert [keyword for keyword in python_options("planning") if f" {keyword} : " not in shown] == []
    assert python_options("planning").keys() <= inspect.signature(capfl.locate).parameters.keys()
    assert not re.search("--[a-z]", shown)


@pytest.mark.parametrize("kind", [capfl.Plan, capfl.Result, capfl.Sweep, capfl.Comparison])
def test_results_document_their_attributes(kind):
    listed = {name for line in inspect.getdoc(kind).splitlines() for name in line.split(" : ")[0].split(", ")}
    attributes = [name for name in dir(kind) if name[0] != "_" and not callable(getattr(kind, name))]
    assert {*attributes, *(field.name for field in fields(kind) if field.name[0] != "_")} <= listed


def test_the_version_is_that_of_the_package():
    assert capfl.__version__ == version("capfl")


def test_mypy_rejects_mistakes_and_accepts_the_rest(tmp_path):
    script = [
        "import capfl_geo as capfl",
        "problem = capfl.Problem([[1.0]])",
        'total: float = capfl.locate("a.shp", capacity=3, outliers="2%").summary["lower_bound"]',
        'capfl.solve(problem, method="mip")',
        'capfl.locate("a.shp", capasity=3)  # wrong',
        'capfl.locate("a.shp", max_sites="many")  # wrong',
        'capfl.locaet("a.shp")  # wrong',
        'capfl.solve(problem, method="fastest")  # wrong',
        'capfl.candidates("a.shp", 5, method="mip")  # wrong',
    ]
    (tmp_path / "script.py").write_text("\n".join(script))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "script.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    rejected = {
        int(line.split("script.py:")[1].split(":")[0]) for line in said.splitlines() if ": error:" in line
    }
    assert rejected == {number for number, line in enumerate(script, 1) if line.endswith("# wrong")}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"max_site": 3}, "There is no option 'max_site'. Did you mean 'max_sites'?"),
        ({"max_sites": 0}, "`max_sites` must be a whole number"),
        ({"budget": 9, "method": "rounding"}, "Use method='best',"),
    ],
)
def test_errors_spell_options_as_python_does(options, said):
    with pytest.raises(capfl.InputError) as refusal:
        capfl.locate(*LAYERS, **options)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("message", "respelt"),
    [
        ("Give --outliers 2.5, or --outliers 2%.", "Give outliers=2.5, or outliers='2%'."),
        (
            "Give --demand 'people 2030' or --crs EPSG:27700.",
            "Give demand='people 2030' or crs='EPSG:27700'.",
        ),
        ("--split needs --roads osm", "`split` needs roads='osm'"),
        ("The column '--rate' of a--rate.csv or /--rate", "The column '--rate' of a--rate.csv or /--rate"),
        (
            "Run: capfl report plan --formats pdf. Or --no-such",
            "Run: capfl report plan --formats pdf. Or --no-such",
        ),
    ],
)
def test_only_our_own_options_are_respelt(message, respelt):
    assert in_python(message, CHOICES) == respelt


def test_a_format_that_is_not_drawn_is_warned_of_at_the_callers_line(tmp_path):
    with pytest.warns(UserWarning, match="No pdf is written") as caught:
        result = capfl.locate(*LAYERS, max_sites=1, out=tmp_path / "a", formats="pdf")
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="No png is written"):
        result.save(tmp_path / "b", formats=["png", "gpkg"])
    assert (tmp_path / "b" / "plan.gpkg").is_file()
    with pytest.warns(UserWarning, match="No pdf is written"):
        capfl.sweep(*LAYERS, vary={"max_sites": [1]}, out=tmp_path / "c", formats="pdf")


def test_with_pages_every_format_is_written(tmp_path):
    capfl.locate(*LAYERS, max_sites=1, out=tmp_path, formats="pdf", pages=capfl_maps.PAGES)
    assert {"report.pdf", "map.html", "report.html"} <= set(capfl.verify(tmp_path)["files"])


def test_an_option_that_a_function_does_not_use_is_warned_of():
    with pytest.warns(UserWarning, match="candidates does not use `method`"):
        assert len(capfl.candidates(LAYERS[0], 2, method="mip")) == 2


@pytest.mark.parametrize("option", [{"speeds": "primary=9"}, {"count_snap": True}, {"epsilon": 0.5}])
def test_an_option_without_effect_is_warned_of(option):
    (warning,) = capfl.locate(*LAYERS, max_sites=1, **option).warnings
    assert warning.startswith(f"--{next(iter(option)).replace('_', '-')} is not used")
