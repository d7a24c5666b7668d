"""What `capfl inspect` finds in some files, and the command that it suggests for them."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any

from capfl_geo.layers.inspection import ColumnSummary, Inspection, inspect_file, suggested_arguments
from capfl_geo.spelling import option_name

__all__ = ["ColumnSummary", "Inspection", "inspect"]


def inspect(files: Sequence[str], reading: Mapping[str, Any]) -> tuple[list[Inspection], str]:
    """Each layer of each file, and a command to start from. `reading` holds options for reading them."""
    inspections = [inspection for file in files for inspection in inspect_file(file, **reading)]
    given = [word for keyword, value in reading.items() for word in (f"--{option_name(keyword)}", value)]
    words = ["capfl", "solve", *suggested_arguments(inspections), *given, "--out", "plan"]
    return inspections, subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
