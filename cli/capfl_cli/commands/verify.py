from typing import Any

import capfl_geo
from capfl_cli.options import ResultFolder, for_library, takes_options
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say
from capfl_geo.wording import amount, counted


@takes_options
def verify(folder: ResultFolder, *, options: dict[str, Any]) -> None:
    """Check a saved plan against its inputs.

    capfl verify plan
    """
    with shown_progress("quiet" in options) as progress:
        summary = capfl_geo.verify(folder, progress=progress, **for_library(options))
    if "quiet" in options:
        return
    from capfl_geo.export.summary import aim_in

    sites = counted(len(summary["open_sites"]), "open site")
    say(f"{folder} is sound: {sites}, at a cost of {amount(summary['cost']['total'])}.", "bold")
    say("The inputs are unchanged, and travel, loads, demand left out and cost all work out as saved.")
    if summary.get("service") or aim_in(summary)["name"] != "cost":
        say("So do the value of the aim and the service reached.")
    if set(summary["files"]) - {"summary.json", *summary.get("file_sha256", ())}:
        say("Release 1.0 recorded no hashes, so of its other files it is only known that they are there.")
    else:
        say("Every file is as capfl wrote it.")
    if summary["status"] != "relaxed":
        say("Every limit is kept.")
    elif summary["guarantee"]:
        say("A limit is exceeded, by no more than the rounding's guarantee allows.")
    else:
        say("A limit is exceeded, as the summary says.")
