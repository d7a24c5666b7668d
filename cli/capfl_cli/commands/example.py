import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from capfl_cli.terminal import say


def example(folder: Annotated[str, typer.Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Write the bundled example: parcel depots on the roads of Coquimbo and La Serena, Chile.

    capfl example demo
    """
    from capfl_geo.tasks.example import write_example

    place = Path(folder).expanduser()
    write_example(place)
    scenario, plan = (_for_shell(str(place / name)) for name in ("scenario.toml", "plan"))
    say(f"The example is in {place}, and its README.md describes it. To solve it:", "bold")
    say(f"capfl run {scenario} --out {plan}")


def _for_shell(path: str) -> str:
    if re.fullmatch(r"[\w./:-]+", path.replace("\\", "/") if sys.platform == "win32" else path):
        return path
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(path)
