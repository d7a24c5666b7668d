"""The bundled example, copied out to where it can be run and changed."""

from importlib.resources import files
from pathlib import Path

from capfl_geo.errors import InputError
from capfl_geo.export import write_file
from capfl_geo.wording import some_of


def write_example(folder: Path) -> None:
    """Copy the example to the folder. A file that is there already must be the example's own, unchanged."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the example.")
    contents = {
        file.name: file.read_bytes()
        for file in (files("capfl_geo") / "example_data").iterdir()
        if file.is_file()
    }
    if changed := sorted(name for name, content in contents.items() if _differs(folder / name, content)):
        raise InputError(
            f"{folder} holds files that differ from the example's, and would be overwritten: "
            f"{some_of(changed)}. Move them, or name another folder."
        )

    def fill(first: Path) -> None:
        for name, content in contents.items():
            first.with_name(name).write_bytes(content)

    write_file(folder / "scenario.toml", fill)


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() != content
    except OSError:
        return path.is_dir()
