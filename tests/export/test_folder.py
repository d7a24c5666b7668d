"""A folder holds the earlier result or the new one, whatever happens in between."""

import errno
import itertools
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from capfl_geo import InputError
from capfl_geo.export import locks, read_summary, require_free, swap, write_file, write_folder
from tests.signals import ctrl_c_heeded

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


def refuse_moves(monkeypatch, refused):
    moves, replace = itertools.count(), Path.replace

    def held(source, target):
        if next(moves) in refused:
            raise PermissionError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(swap, "RETRY_PAUSES_S", (0, 0))


@pytest.mark.parametrize("failing", range(6))
def test_a_file_held_open_changes_nothing(folder, monkeypatch, failing):
    """Windows refuses to move such a file. Each of the six moves is refused in turn, at every try."""
    refuse_moves(monkeypatch, range(failing, failing + 3))
    with pytest.raises(InputError, match="Close any program"):
        write(folder, NEW)
    assert contents(folder) == OLD
    assert read_summary(folder)["files"] == [*OLD, "summary.json"]


def test_a_file_held_for_a_moment_is_tried_again(folder, monkeypatch):
    refuse_moves(monkeypatch, {1, 2, 5})
    write(folder, NEW)
    assert contents(folder) == NEW


def test_a_shapefile_is_replaced_whole_or_not_at_all_and_loses_its_stale_index(tmp_path, monkeypatch):
    def write_parts(text):
        write_file(
            tmp_path / "x.shp", lambda new: [new.with_suffix(s).write_text(text) for s in (".shp", ".dbf")]
        )

    write_parts("old")
    (tmp_path / "x.qix").write_text("index")
    with monkeypatch.context() as patch:
        refuse_moves(patch, {5, 6, 7})
        with pytest.raises(InputError, match="Close any program"):
            write_parts("new")
    assert contents(tmp_path) == {"x.shp": "old", "x.dbf": "old", "x.qix": "index"}
    write_parts("new")
    assert contents(tmp_path) == {"x.shp": "new", "x.dbf": "new"}


def test_a_geopackage_with_edits_in_its_log_is_not_replaced(folder):
    write(folder, {"plan.gpkg": "old"})
    (folder / "plan.gpkg-wal").write_text("edits")
    with pytest.raises(InputError, match=r"a GIS has edits in plan\.gpkg-wal"):
        write(folder, {"plan.gpkg": "new"})
    assert contents(folder) == {"plan.gpkg": "old", "plan.gpkg-wal": "edits"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no umask")
def test_a_result_gets_the_usual_permissions(tmp_path):
    usual = os.umask(0o002)
    try:
        write(tmp_path / "plan", OLD)
    finally:
        os.umask(usual)
    modes = {(path.is_dir(), path.stat().st_mode & 0o777) for path in tmp_path.rglob("*")}
    assert modes == {(True, 0o775), (False, 0o664)}


def test_a_failed_first_write_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError):
        write_folder(tmp_path / "new" / "plan", lambda new: 1 / 0)
    assert list(tmp_path.iterdir()) == []


def test_a_real_ctrl_c_among_the_renames_waits_until_they_are_done(folder, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), replace(*paths)))
    with ctrl_c_heeded(), pytest.raises(KeyboardInterrupt):
        write(folder, NEW)
    assert contents(folder) == NEW


WAITING_AT_THE_FIFTH_MOVE = """
import itertools, pathlib, sys
from capfl_geo.export import write_folder
moves, replace = itertools.count(), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: (next(moves) == 4 and input("waiting\\n"), replace(*paths))
def fill(new):
    (new / "a.txt").write_text("first")
    (new / "c.txt").write_text("first")
    return {}
write_folder(pathlib.Path(sys.argv[1]), fill)
"""


def test_a_second_run_neither_mixes_with_a_live_one_nor_clears_its_work(folder, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_S", 0.1)
    command = [sys.executable, "-c", WAITING_AT_THE_FIFTH_MOVE, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        for second in (lambda: write(folder, NEW), lambda: require_free(folder, NEW)):
            with pytest.raises(InputError, match="another run of capfl is writing"):
                second()
        first.communicate(b"\n")
    assert (first.returncode, contents(folder)) == (0, {"a.txt": "first", "c.txt": "first"})


@pytest.mark.parametrize("has_locks", [True, False])
def test_many_writers_at_once_take_turns(tmp_path, monkeypatch, has_locks):
    def no_locks(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    def count(new):
        before = tmp_path / "new" / "plan" / "count.txt"
        (new / "count.txt").write_text(str(int(before.read_text()) + 1 if before.exists() else 1))
        return {}

    def run(_):
        require_free(tmp_path / "new" / "plan", ["count.txt"])
        write_folder(tmp_path / "new" / "plan", count)

    if not has_locks:
        monkeypatch.setattr(locks.filelock.FileLock, "acquire", no_locks)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(20)))
    assert contents(tmp_path) == {"new/plan/count.txt": "20"}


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
