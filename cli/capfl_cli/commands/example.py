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
    scenario, plan = (
        f'"{path}"' if " " in folder else path for path in (place / "scenario.toml", place / "plan")
    )
    say(f"The example is in {place}, and its README.md describes it. To solve it:", "bold")
    say(f"capfl run {scenario} --out {plan}")
