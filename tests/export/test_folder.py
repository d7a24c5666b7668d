"""A folder holds the earlier result or the new one, whatever happens in between."""

import errno
import itertools
import json
import subprocess
import sys
from pathlib import Path

import pytest

from capfl_geo import InputError
from capfl_geo.export import read_summary, require_free, write_folder

OLD = {"a.txt": "old", "data/gone.txt": "old"}
NEW = {"a.txt": "new", "b.txt": "new"}


def write(folder, files, **options):
    def fill(new):
        for name, text in files.items():
            (new / name).parent.mkdir(exist_ok=True)
            (new / name).write_text(text)
        return {}

    return write_folder(folder, fill, **options)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != "summary.json"]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "plan", OLD)
    return tmp_path / "plan"


def test_exactly_the_listed_files_are_replaced_or_removed(folder):
    (folder / "notes.txt").write_text("mine")
    assert write(folder, NEW) == ["a.txt", "b.txt", "summary.json"]
    assert contents(folder) == NEW | {"notes.txt": "mine"}
    assert not (folder / "data").exists()


@pytest.mark.parametrize("name", ["b.txt", "summary.json"])
def test_anothers_file_in_the_way_is_refused(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=name):
        require_free(tmp_path, NEW)


def test_an_earlier_output_that_is_now_an_input_is_spared(folder):
    with pytest.raises(InputError, match="is an input"):
        write(folder, NEW, inputs=[folder / ".." / "plan" / "data" / "gone.txt"])
    assert contents(folder) == OLD


def test_an_edited_list_removes_nothing_outside(folder):
    (outside := folder.parent / "outside.txt").write_text("mine")
    listed = ["a.txt", "../outside.txt", str(outside), "data"]
    (folder / "summary.json").write_text(json.dumps({"format": 1, "files": listed}))
    write(folder, NEW)
    assert outside.exists()
    assert (folder / "data" / "gone.txt").exists()


def test_a_full_disk_changes_nothing(folder):
    def fill(new):
        (new / "a.txt").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        write_folder(folder, fill)
    assert contents(folder) == OLD


@pytest.mark.parametrize("failing", range(6))
def test_a_file_held_open_changes_nothing(folder, monkeypatch, failing):
    """Windows refuses to move such a file. Each of the six moves is refused in turn."""
    moves, replace = itertools.count(), Path.replace

    def held(source, target):
        if next(moves) == failing:
            raise PermissionError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(InputError, match="Close any program"):
        write(folder, NEW)
    assert contents(folder) == OLD
    assert read_summary(folder)["files"] == [*OLD, "summary.json"]


KILLED_AT_THE_FIFTH_MOVE = """
import itertools, os, pathlib, sys
from capfl_geo.export import write_folder
moves, replace = itertools.count(), pathlib.Path.replace
pathlib.Path.replace = lambda source, target: os._exit(9) if next(moves) == 4 else replace(source, target)
def fill(new):
    (new / "a.txt").write_text("new")
    (new / "b.txt").write_text("new")
    return {}
write_folder(pathlib.Path(sys.argv[1]), fill)
"""


def test_after_a_kill_in_mid_swap_the_next_command_finds_the_earlier_result(folder):
    assert subprocess.run([sys.executable, "-c", KILLED_AT_THE_FIFTH_MOVE, folder]).returncode == 9
    assert not (folder / "summary.json").exists()
    assert read_summary(folder)["files"] == [*OLD, "summary.json"]
    assert contents(folder) == OLD


def test_a_later_format_is_refused(folder):
    (folder / "summary.json").write_text('{"format": 2, "files": []}')
    with pytest.raises(InputError, match="later capfl"):
        read_summary(folder)
