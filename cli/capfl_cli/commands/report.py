from pathlib import Path
from typing import Any

from capfl_cli.options import ResultFolder, takes_options
from capfl_cli.progress import shown_progress
from capfl_geo.progress import Progress
from capfl_geo.study.scenario import Scenario


@takes_options("formats", "title", "label", "quiet")
def report(folder: ResultFolder, *, options: dict[str, Any]) -> None:
    """Draw a result's map, figures and report again, or add formats to it. The inputs are not needed."""
    asked = Scenario().with_options(options)
    with shown_progress(asked.quiet) as progress:
        from capfl_cli.closing import show_written
        from capfl_geo.export import add_formats
        from capfl_maps.pages import EXTRAS, draw

        progress(Progress("Drawing the map and the report"))
        drawn = draw(folder, formats=EXTRAS.keys() & asked.formats, title=asked.title, label=asked.label)
        progress(Progress("Writing the other formats"))
        added = add_formats(Path(folder), asked.formats)
    if not asked.quiet:
        show_written(Path(folder), [*drawn, *added])
