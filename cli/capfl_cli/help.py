"""A command's help. ``--help`` explains the main options and names the rest; ``--help-all`` explains all."""

import inspect
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import typer
from typer.core import TyperCommand

from capfl_geo.scenario.record import GROUPS
from capfl_geo.scenario.scenario import options_of

FEW_OPTIONS = 12
"""A command with no more than this many options explains them all in its short help."""
NAMES_WIDTH, MOST_WIDTH = 32, 110


class CommandWithHelp(TyperCommand):
    """The second paragraph of the command's docstring is shown as its example."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = [each.metavar if each.required else f"[{each.metavar}]" for each in self._of_kind("argument")]
        needed = [_usage(each) for each in self._of_kind("option") if each.required]
        return [*names, *needed, "[OPTIONS]"]

    def get_help(self, ctx: Any) -> str:
        return "\n".join(self.lines(ctx, in_full=len(self.params) <= FEW_OPTIONS))

    def _of_kind(self, kind: str) -> list[Any]:
        return [each for each in self.params if each.param_type_name == kind and each.name != "help_all"]

    def lines(self, ctx: Any, *, in_full: bool) -> Iterator[str]:
        purpose, _, example = inspect.cleandoc(self.help or "").partition("\n\n")
        yield f"Usage: {ctx.command_path} {' '.join(self.collect_usage_pieces(ctx))}"
        yield from ("", textwrap.fill(purpose, _width()), "", "Example:", textwrap.indent(example, "  "))
        yield from _section("Arguments", [(each.metavar, each.help) for each in self._of_kind("argument")])

        records, options = options_of(self.name or ""), self._of_kind("option")
        own = [each for each in options if each.name not in records]
        groups = {
            heading: [each for each in options if each.name in records and records[each.name].group == group]
            for group, heading in GROUPS.items()
        }
        if in_full:
            for heading, members in {"Options": own, **groups}.items():
                yield from _section(heading, [(_usage(each), each.help) for each in members])
            return
        main = own + [each for each in options if each.name in records and records[each.name].is_main]
        yield from _section("Main options", [(_usage(each), each.help) for each in main])
        rest = [
            (heading, " ".join(each.opts[0] for each in members if each not in main))
            for heading, members in groups.items()
        ]
        yield from _section("More options, which --help-all explains", [row for row in rest if row[1]])


def show_all_help(ctx: typer.Context, asked: bool) -> None:
    if asked and isinstance(ctx.command, CommandWithHelp):
        typer.echo("\n".join(ctx.command.lines(ctx, in_full=True)))
        raise typer.Exit


def _usage(option: Any) -> str:
    names = ", ".join(option.opts + option.secondary_opts[:1])
    return f"{names} {option.metavar}" if option.metavar else names


def _section(heading: str, rows: Sequence[tuple[str, str]]) -> Iterator[str]:
    if rows:
        yield from ("", f"{heading}:")
    for name, meaning in rows:
        lines = textwrap.wrap(meaning, _width() - NAMES_WIDTH, break_on_hyphens=False)
        if len(name) + 3 > NAMES_WIDTH:
            lines.insert(0, "")
        for index, line in enumerate(lines):
            yield f"  {'' if index else name:<{NAMES_WIDTH - 2}}{line}".rstrip()


def _width() -> int:
    return max(70, min(shutil.get_terminal_size((MOST_WIDTH, 0)).columns, MOST_WIDTH))
