"""After Ctrl-C, tell the planner whether the new output was written or the earlier one is still there."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from capfl_cli.terminal import complain
from capfl_geo.errors import Interrupted, message_for_prompt


@contextlib.contextmanager
def writing(last_file: Path | None, name: object) -> Iterator[None]:
    """Wrap the work that writes the file or folder `name`.

    `last_file` is put in place last. If it has been replaced, Ctrl-C came too late and the command succeeds.
    """
    before = _identity(last_file)
    try:
        yield
    except (KeyboardInterrupt, Interrupted) as error:
        if last_file is None:
            raise
        if _identity(last_file) not in (before, None):
            complain("Warning", f"Ctrl-C came too late: the new {name} is already written.", "bold yellow")
            return
        why = f"{message_for_prompt(error)} " if isinstance(error, Interrupted) else ""
        raise Interrupted(
            f"{why}Nothing was written{f', and {name} is as it was' if before else ''}."
        ) from None


def _identity(file: Path | None) -> tuple[int, int] | None:
    with contextlib.suppress(OSError, ValueError):
        if file is not None:
            return (found := file.stat()).st_ino, found.st_mtime_ns
    return None
