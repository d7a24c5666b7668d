"""The page's own folder, and the record in it from which the work comes back after a restart."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import filelock

from capfl_app.question import Question, question_from
from capfl_geo.errors import InputError
from capfl_geo.export import write_file

RECORD = "work.json"
SCRATCH = ".scratch-"
"""The start of the name of a folder that is needed for one request only."""
FORMAT = 1
MOST_STEPS = 200


@dataclass(frozen=True)
class Step:
    did: str
    """What the planner did, in a few words for the Undo button."""
    question: Question


@dataclass(frozen=True)
class KeptPlan:
    name: str
    folder: str
    """Its name within the folder of kept plans."""
    caption: str
    question: Question


@dataclass
class Work:
    folder: Path
    steps: list[Step] = field(default_factory=lambda: [Step("", Question())])
    position: int = 0
    """The step that is shown. Those after it have been undone."""
    sources: list[str] = field(default_factory=list)
    """Every layer that was given or dropped. The page may name no other."""
    kept: list[KeptPlan] = field(default_factory=list)
    given: Any = None
    """What the command line last gave. It is taken again only once it has changed."""

    @property
    def question(self) -> Question:
        return self.steps[self.position].question

    def add_step(self, did: str, question: Question) -> None:
        if question != self.question:
            self.steps = [*self.steps[: self.position + 1], Step(did, question)][-MOST_STEPS:]
            self.position = len(self.steps) - 1

    def save(self) -> None:
        text = json.dumps({"format": FORMAT, **asdict(self), "folder": f"{self.folder}{os.sep}"}, indent=1)
        write_file(self.folder / RECORD, lambda new: new.write_text(text, encoding="utf-8"))


@contextmanager
def opened_work(folder: Path) -> Iterator[Work]:
    """The work in a folder, which is made if need be. No other server can open it meanwhile."""
    lock = filelock.FileLock(folder / ".lock", thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another capfl app is working in {folder}. Use the address that it printed, or stop it first."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. The page keeps its work there. "
            "Start capfl app in another folder, and drop your files on the page."
        ) from None
    try:
        for left_over in folder.glob(f"{SCRATCH}*"):
            shutil.rmtree(left_over, ignore_errors=True)
        yield _read(folder) if (folder / RECORD).exists() else Work(folder)
    finally:
        lock.release()


def _read(folder: Path) -> Work:
    try:
        text = (folder / RECORD).read_text(encoding="utf-8-sig")
        if json.loads(text)["format"] > FORMAT:
            raise ValueError("it is from a later capfl")
        # If the folder has been moved, the dropped files have moved with it.
        was, now = (json.dumps(path)[:-1] for path in (json.loads(text)["folder"], f"{folder}{os.sep}"))
        stored = json.loads(text.replace(was, now))
        steps = [Step(step["did"], question_from(step["question"])) for step in stored["steps"]]
        kept = [KeptPlan(**plan | {"question": question_from(plan["question"])}) for plan in stored["kept"]]
        position = range(len(steps))[stored["position"]]
        return Work(folder, steps, position, list(stored["sources"]), kept, stored["given"])
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{folder / RECORD} cannot be read ({error}). Move it away to start afresh; "
            "the kept plans beside it stay as they are."
        ) from None
