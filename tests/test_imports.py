"""Imports run one way."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = (ROOT / "capfl_geo", ROOT / "maps" / "capfl_maps", ROOT / "cli" / "capfl_cli")

BASICS = {"arrays", "compiling", "errors", "machine", "progress", "wording"}
PLAIN_DATA = BASICS | {"plan", "problem", "verify"}
MAY_IMPORT = {
    **dict.fromkeys(BASICS, BASICS),
    **dict.fromkeys(PLAIN_DATA - BASICS, PLAIN_DATA),
    "layers": BASICS,
    "travel": BASICS | {"layers"},
    "export": BASICS,
    "lp": PLAIN_DATA,
    "feasibility": PLAIN_DATA | {"lp"},
    "rounding": PLAIN_DATA | {"lp"},
    "search": PLAIN_DATA | {"lp", "rounding"},
    "solving": PLAIN_DATA | {"feasibility", "lp", "rounding", "search"},
    "study": PLAIN_DATA | {"export", "feasibility", "layers", "rounding", "solving", "travel"},
}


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


def test_the_command_line_uses_the_maps_which_use_the_library():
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
    own = [imported for name, imported in IMPORTS.items() if f"{name}.".startswith(f"capfl_geo.{part}.")]
    used = {f"{other}.".split(".")[1] for imported in own for other in imported}
    assert used <= MAY_IMPORT[part] | {part}


def test_no_modules_import_each_other_in_a_circle():
    graphlib.TopologicalSorter(IMPORTS).prepare()
