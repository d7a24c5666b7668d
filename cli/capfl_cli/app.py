"""The list of commands, and the one place where errors become messages and exit statuses."""

import io
import logging
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

from capfl_cli.commands import app as page
from capfl_cli.commands import (
    candidates,
    compare,
    distances,
    evaluate,
    example,
    inspect,
    report,
    run,
    solve,
    sweep,
    verify,
)
from capfl_cli.help import CommandWithHelp
from capfl_cli.interrupts import INTERRUPTED, STOPPED, asks_for_json
from capfl_geo.errors import (
    CapflError,
    CheckFailed,
    Infeasible,
    InputError,
    Interrupted,
    NoPlanFound,
    message_for_prompt,
)
from capfl_geo.progress import LOGGERS
from capfl_geo.version import VERSION

COMMANDS = (
    solve.solve,
    run.run,
    evaluate.evaluate,
    compare.compare,
    sweep.sweep,
    candidates.candidates,
    distances.distances,
    report.report,
    verify.verify,
    page.app,
    example.example,
    inspect.inspect,
)

_EXIT_STATUS = {CheckFailed: 1, InputError: 2, Infeasible: 3, NoPlanFound: 4}

app = typer.Typer(
    name="capfl",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for command in COMMANDS:
    app.command(cls=CommandWithHelp)(command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"capfl {VERSION}")
        raise typer.Exit


@app.callback()
def capfl(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Choose where depots go: clients, sites and roads in; a checked plan, a map and a report out.

    To try it: capfl example demo, then capfl run demo/scenario.toml --out demo/plan
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. It always ends in `SystemExit`."""
    from capfl_cli.terminal import WarningPrinter, complain, events

    arguments = sys.argv[1:] if arguments is None else arguments
    events.are_wanted = asks_for_json(arguments)
    for stream in (sys.stdout, sys.stderr):
        # A name that an old console cannot show must not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # What other libraries would print by themselves goes through the printer too.
    printer, last_resort = WarningPrinter(), logging.lastResort
    logging.lastResort = printer
    for name in LOGGERS:
        logging.getLogger(name).addHandler(printer)
    logging.captureWarnings(events.are_wanted)
    try:
        # Left to itself, typer prints a wrong use of a command as text. Told not to, it raises the error.
        status = app(arguments, prog_name="capfl", standalone_mode=not events.are_wanted) or 0
    except SystemExit as exit:
        status = exit.code
    except Interrupted as error:
        complain("Interrupted", message_for_prompt(error), "bold")
        sys.exit(INTERRUPTED)
    except CapflError as error:
        complain("Error", message_for_prompt(error))
        status = next(status for kind, status in _EXIT_STATUS.items() if isinstance(error, kind))
    except MemoryError:
        complain("Error", "The memory ran out. Use fewer candidate sites, or plan region by region.")
        status = 2
    except Exception as error:
        error.add_note("\nThis is a bug in capfl. Please report it, with the lines above and your command.")
        if not events.are_wanted:
            raise
        of_usage = getattr(error, "format_message", None)
        complain("Error", of_usage() if of_usage else "".join(traceback.format_exception(error)))
        status = 2 if of_usage else 1
    finally:
        logging.captureWarnings(False)
        logging.lastResort = last_resort
        for name in LOGGERS:
            logging.getLogger(name).removeHandler(printer)
    if status == INTERRUPTED:
        complain("Interrupted", STOPPED, "bold")
    sys.exit(status)
