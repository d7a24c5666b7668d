"""Cells and tables that several pages share."""

from collections.abc import Iterable, Sequence
from typing import Any

from capfl_maps.documents.document import Badge, Block, Cell, Column, Name, Paragraph, Table

Filled = tuple[Column, Iterable[Cell]]
"""A column with its cells. Building a table from these makes it easy to leave a column out."""


def table_of(columns: Sequence[Filled], *, has_total: bool = False) -> Table:
    """With `has_total`, the last cell of each column is its total."""
    titles, cells = zip(*columns, strict=True)
    rows = list(zip(*cells, strict=True))
    return Table(titles, rows[:-1], rows[-1]) if has_total else Table(titles, rows)


def note(text: str) -> list[Block]:
    return [Paragraph(text, is_note=True)] if text else []


def badge_of(site: Any) -> Badge:
    return Badge(site.mark, site.colour)


def name_of(site: Any, remark: str = "") -> Name:
    """The site's name, followed by its id unless the badge or the name shows that already."""
    is_shown = getattr(site, "mark", None) == site.id or site.name.endswith(f"({site.id})")
    return Name(site.name, site.name if is_shown else site.id, remark)
