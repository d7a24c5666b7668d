from pathlib import Path
from typing import Any

from capfl_cli.options import ResultFolder, for_library, takes_options
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say
from capfl_geo.errors import Interrupted
from capfl_geo.progress import Progress
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.wording import some_of


@takes_options
def report(folder: ResultFolder, *, options: dict[str, Any]) -> None:
    """Draw a result's map and report again, or add formats to it. The inputs are not needed.

    capfl report plan --formats pdf,gpkg
    """
    asked, path = Scenario().with_options(options), Path(folder).expanduser()
    with shown_progress(asked.quiet) as progress:
        from capfl_geo.results.result_folder import add_formats
        from capfl_maps import draw
        from capfl_maps.files import EXTRAS

        try:
            progress(Progress("Writing the tables"))
            added = add_formats(path, asked.formats, progress)
            progress(Progress("Drawing the map and the report"))
            drawing: dict[str, Any] = for_library(options) | {"formats": EXTRAS.keys() & asked.formats}
            drawn = draw(path, **drawing)
        except KeyboardInterrupt:
            raise Interrupted(f"{folder} is whole, but may lack some of the new files.") from None
    if not asked.quiet:
        say(f"Written to {folder}: {some_of([*drawn, *added], 10)}", "bold")
