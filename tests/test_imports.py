"""Imports run one way, and modules have names that a newcomer can search for."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import capfl_geo

ROOT = Path(__file__).parent.parent
PACKAGES = (
    ROOT / "capfl_geo",
    ROOT / "maps" / "capfl_maps",
    ROOT / "app" / "capfl_app",
    ROOT / "cli" / "capfl_cli",
)

BASICS = {
    *("arrays", "errors", "kernels", "machine", "markup", "max_flow", "methods", "pairs"),
    *("names", "progress", "ragged", "scheduler", "spelling", "version", "wording"),
}
PLAIN_DATA = BASICS | {"audit", "plan", "precision", "problem", "problem_checks"}
READING = {"layers", "scenario", "travel"}
MAY_IMPORT = {
    **dict.fromkeys(BASICS, BASICS),
    **dict.fromkeys(PLAIN_DATA - BASICS, PLAIN_DATA),
    "lp": PLAIN_DATA,
    "feasibility": PLAIN_DATA | {"lp"},
    "rounding": PLAIN_DATA | {"lp"},
    "search": PLAIN_DATA | {"lp", "rounding"},
    "solving": PLAIN_DATA | {"feasibility", "lp", "rounding", "search", "ties", "aims"},
    "aims": PLAIN_DATA | {"feasibility", "lp", "search", "ties"},
    "ties": PLAIN_DATA | {"search"},
    "layers": BASICS,
    "travel": BASICS | {"layers"},
    "geography": BASICS | {"travel"},
    "export": BASICS,
    "scenario": BASICS | {"layers"},
    "study": PLAIN_DATA | READING | {"export", "feasibility", "solving"},
    "results": PLAIN_DATA | READING | {"export", "geography", "study"},
    "tasks": PLAIN_DATA
    | READING
    | {"aims", "export", "feasibility", "results", "search", "solving", "study"},
}
SEARCH_FOLDERS = ["data", "bound", "plans", "tree"]
"""Each may use those before it. The modules beside them, which hold the strategy, may use all."""


def modules():
    """Each module's name, and the names of our own modules that it imports, at the top or in a function."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for package in PACKAGES
        for path in package.rglob("*.py")
    }
    for name, path in paths.items():
        imported = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                full_names = {f"{node.module}.{alias.name}" for alias in node.names}
                imported |= {full if full in paths else node.module for full in full_names}
        yield name, imported & paths.keys()


IMPORTS = dict(modules())


def parts_used(by, of="capfl_geo"):
    """The modules and folders directly under `of` that anything under `by` imports."""
    own = [imported for name, imported in IMPORTS.items() if f"{name}.".startswith(f"{by}.")]
    assert own
    inside = [other for imported in own for other in imported if other.startswith(f"{of}.")]
    return {other.removeprefix(f"{of}.").split(".")[0] for other in inside}


def test_the_command_line_uses_the_app_which_uses_the_maps_which_use_the_library():
    rank = {package.name: index for index, package in enumerate(PACKAGES)}
    upwards = [
        (name, other)
        for name, imported in IMPORTS.items()
        for other in imported
        if rank[other.split(".")[0]] > rank[name.split(".")[0]]
    ]
    assert upwards == []


@pytest.mark.parametrize(
    "part", sorted({name.split(".")[1] for name in IMPORTS if name.startswith("capfl_geo.")})
)
def test_each_part_of_the_library_uses_only_those_below_it(part):
    assert parts_used(f"capfl_geo.{part}") <= MAY_IMPORT[part] | {part}


@pytest.mark.parametrize("folder", SEARCH_FOLDERS)
def test_each_folder_of_the_search_uses_only_those_below_it(folder):
    allowed = SEARCH_FOLDERS[: SEARCH_FOLDERS.index(folder) + 1]
    assert parts_used(f"capfl_geo.search.{folder}", of="capfl_geo.search") <= set(allowed)


def test_no_modules_import_each_other_in_a_circle():
    graphlib.TopologicalSorter(IMPORTS).prepare()


def test_the_maps_know_only_results_and_options():
    assert parts_used("capfl_maps") <= BASICS | {"export", "geography", "results", "scenario"}


def test_the_command_line_plans_through_the_public_functions():
    assert parts_used("capfl_cli") <= BASICS | {"export", "plan", "results", "scenario", "tasks"}
    assert parts_used("capfl_cli", of="capfl_geo.tasks") <= {"example", "inspect"}


def test_drawing_a_sweep_loads_no_solver(specimens):
    script = "import sys, capfl_maps; capfl_maps.draw(sys.argv[1]); print(*sys.modules)"
    loaded = set(
        subprocess.check_output([sys.executable, "-c", script, specimens / "sweep"], text=True).split()
    )
    assert (specimens / "sweep" / "sweep.html").is_file()
    assert not loaded & {"capfl_geo.solving", "capfl_geo.lp", "highspy", "numba", "pylmcf", "pyomo"}


def test_no_module_hides_a_public_function():
    assert not {f"capfl_geo.{name}" for name in capfl_geo.__all__} & IMPORTS.keys()


def test_modules_are_named_by_plain_nouns():
    names = Counter(name.rpartition(".")[2] for name in IMPORTS)
    nouns = {"covering", "rounding", "solving", "spelling", "wording"}
    assert [name for name in names if name.endswith("ing") and name not in nouns] == []
    assert not names.keys() & {"model", "utils", "helpers", "common"}
