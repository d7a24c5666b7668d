"""Which row of a sheet is the header, and which rows below it only describe the columns."""

import re

from capfl_geo.layers.cells import vocabulary
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.names import folded, words_of

Rows = dict[int, list[str]]
"""The text of a few rows, by their numbers."""

_CAPTION = re.compile(r"# |.*:$|```")
_SHAPE_OR_AMOUNT = re.compile(r"(?i)(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]*\s*\(|[(\[]?-?\d+\.\d+[,; ]")
_TAG = re.compile(r"#[a-z]\w*(\s*\+\w+)*", re.IGNORECASE)
"""A tag of the Humanitarian Exchange Language, such as #geo+lat."""


def filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def first_text(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def header_row(top: Rows) -> tuple[int, str]:
    """The first row that spans the table, unless there is evidence for a later one; and the reason."""
    most = max(map(filled, top.values()))
    spanning = [
        row
        for row, cells in top.items()
        if len(_usual_names(cells)) > 1
        or (
            filled(cells) + (cells[0] == "" and most == 2) > 0.6 * most
            and not _CAPTION.match(first_text(cells))
        )
    ] or list(top)
    first = spanning[0]
    first_with_data = next((row for row, cells in top.items() if any(map(_is_data, cells))), None)

    def case_for(row: int) -> tuple[int, bool]:
        """The evidence for this row: how many usual names it has, and whether it begins a block of data."""
        cells, names = top[row], _usual_names(top[row])
        is_wider = filled(cells) > filled(top[first]) + (top[first][0] == "")
        opens_the_data = row - 1 not in top and (is_wider or row + 1 == first_with_data)
        # A single usual name may just as well be a value: Y for yes, ID for Idaho, or a Mr Long.
        if row != first and len(names) == 1 and not is_wider and row - 1 in top:
            heads_numbers = filled(cells) >= filled(top[first]) and _heads_data(cells, top.get(row + 1))
            is_word = names[0] == "id" or len(names[0]) > 2
            if not (
                (heads_numbers and not set(map(folded, cells)) & vocabulary.NOTHING)
                or (is_word and row == spanning[1])
            ):
                names = []
        return len(names), opens_the_data

    rivals = [row for row in spanning[1:] if not any(map(_is_data, top[row])) and not _are_tags(top[row])]
    header = max([first, *rivals], key=case_for)
    if header == first:
        return header, "it is the first row that spans the table"
    has_more_names = case_for(header)[0] > case_for(first)[0]
    return header, "it has the usual column names" if has_more_names else "the data begins below it"


def description(names: list[str], cells: list[str], below: list[list[str]]) -> str | None:
    """What a row under the header holds in place of data: tags, units or labels. None if it is data."""
    if _are_tags(cells) and not any(map(_are_tags, below)):
        return "tags"
    over_numbers = [cell for cell, *rest in zip(cells, *below, strict=True) if cell and _are_numbers(rest)]
    if not over_numbers or any(map(_is_data, cells)):
        return None
    if all(folded(cell) in ("", *vocabulary.UNITS) or re.fullmatch(r"[(\[]\D*[)\]]", cell) for cell in cells):
        return "units"
    # A row of data with words for its numbers must be refused and not dropped, so labels need evidence.
    if set(map(folded, over_numbers)) & vocabulary.NOTHING or len(set(over_numbers)) < len(over_numbers):
        return None
    echoes = sum(
        not (vocabulary.LABELS | set(words_of(name))).isdisjoint(words_of(cell))
        for name, cell in zip(names, cells, strict=True)
    )
    is_census = any("!!" in cell for cell in over_numbers)
    has_no_id = not cells[0] and len(over_numbers) == len(cells) - 1 > 1
    return "labels" if is_census or has_no_id or echoes >= max(2, filled(cells) / 2) else None


def _are_numbers(cells: list[str]) -> bool:
    """Whether most of the cells are numbers. The first may be a further row of labels."""
    return sum(map(looks_like_number, cells)) >= max(1, filled(cells) / 2)


def _heads_data(cells: list[str], below: list[str] | None) -> bool:
    return below is not None and any(name and _is_data(cell) for name, cell in zip(cells, below, strict=True))


def _is_data(cell: str) -> bool:
    return looks_like_number(cell) or _SHAPE_OR_AMOUNT.match(cell) is not None


def _are_tags(cells: list[str]) -> bool:
    return filled(cells) > 0 and all(_TAG.fullmatch(cell) and not cell.isupper() for cell in cells if cell)


def _usual_names(cells: list[str]) -> list[str]:
    """The cells that are usual column names, each name once."""
    return list({folded(cell): cell for cell in cells[:100] if folded(cell) in vocabulary.HEADINGS}.values())
