"""Cells and tables that several pages share."""

from collections.abc import Iterable, Sequence
from typing import Any

from capfl_maps.documents.document import Badge, Block, Cell, Column, Name, Paragraph, Table

Filled = tuple[Column, Iterable[Cell]]
"""A column with its cells, so that one that says nothing can be left out whole."""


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
    """Without the id if the site's badge or its name shows that."""
    is_shown = getattr(site, "mark", None) == site.id or site.name.endswith(f"({site.id})")
    return Name(site.name, site.name if is_shown else site.id, remark)
