"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,50 € are the same."""

import re
import unicodedata
from dataclasses import dataclass
from numbers import Number

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from capfl_geo.arrays import Bools, Floats
from capfl_geo.layers.table import Table, texts_of, where
from capfl_geo.wording import quoted

DECIMAL_MARKS = {"point": ".", "comma": ","}

_MISSING = pa.array(
    ["", "na", "n/a", "#n/a", "nan", "<na>", "null", "<null>", "none", "\\n"], pa.large_string()
)
_INFINITE = r"(?i)^\+?(inf|infinity|∞)$"
_CURRENCY = (
    r"[A-Z]{0,3}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|BRL|MXN|CLP|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|RUB"
    r"|kr\.?|zł|Kč|Ft|Rs\.?|Rp|Fr\.|руб\.?|円|元"
)
_PRICE = (
    rf"^(?P<sign>[+-]?)(?P<before>{_CURRENCY})? *(?P<number>[+-]?[\d.,' ]*\d)"
    rf"(?:[.,]-+)? *(?P<after>{_CURRENCY})?$"  # 1.200,- is a round sum
)
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_SAMPLE_CELLS = 5000


def _grammar(decimal: str) -> str:
    mark, group = re.escape(decimal), "[,' ]" if decimal == "." else "[.' ]"
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d{{3}})+"
    if decimal == ".":
        whole += r"|[1-9]\d?(,\d\d)+,\d{3}"  # lakhs and crores
    return rf"^[+-]?(({whole})({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?$"


_GRAMMARS = {mark: _grammar(mark) for mark in ".,"}
_NUMBER_LIKE = re.compile(r"[-+−]?[$€£¥]? ?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)? ?[$€£¥%]?")


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats
    """NaN where a cell is missing or unreadable."""
    unreadable: Bools
    """The cells that hold something other than a number. The caller reports them."""

    @property
    def missing(self) -> Bools:
        return np.isnan(self.values) & ~self.unreadable


def looks_like_number(text: str) -> bool:
    """A quick test, for telling a header from data."""
    return _NUMBER_LIKE.fullmatch(text) is not None


def typed_number(text: str) -> float | None:
    """The number in the value of an option, which always has a decimal point; None if it is no number."""
    try:
        return float(text)
    except ValueError:
        return None


def parse_numbers(cells: pd.Series, table: Table, decimal: str | None, *, small: bool = False) -> Numbers:
    """The numbers in cells of the table. A decimal mark that stays in doubt is recorded as a problem.

    `decimal` is --decimal. `small` says that no value reaches 1,000, so that any mark is a decimal mark.
    """
    if pd.api.types.is_numeric_dtype(cells):
        return Numbers(
            cells.to_numpy(dtype=float, na_value=np.nan, copy=True), np.zeros(len(cells), dtype=bool)
        )
    if cells.dtype != object:
        return _parse_texts(texts_of(cells, is_trimmed=table.is_trimmed), cells, table, decimal, small)
    # A spreadsheet's true numbers are beyond doubt, whatever its text cells look like.
    typed = np.array(
        [isinstance(cell, Number) and not isinstance(cell, complex) for cell in cells], dtype=bool
    )
    numbers = _parse_texts(texts_of(cells.where(~typed, "1")), cells, table, decimal, small)
    numbers.values[typed] = [_float(cell) for cell in cells[typed]]
    return numbers


def _parse_texts(
    texts: pa.Array, cells: pd.Series, table: Table, decimal: str | None, small: bool
) -> Numbers:
    if (plain := _plain_numbers(texts, str(cells.name), table, decimal, small)) is not None:
        return Numbers(plain, np.zeros(len(plain), dtype=bool))

    bare, currencies = _without_currency(_normalised(texts))
    if len(currencies) > 1:
        table.findings.problems.append(
            f"{quoted(cells.name)} mixes currencies ({', '.join(currencies)}). Convert them to one."
        )
    if small:
        mark, bare = ".", pc.replace_substring(bare, ",", ".")
    else:
        mark = _Column(bare, str(cells.name), cells.index, bool(currencies), table).decimal_mark(decimal)
    valid = pc.match_substring_regex(bare, _GRAMMARS[mark])
    digits = pc.if_else(valid, bare, "nan")
    for separator in (" ", "'", "." if mark == "," else ","):
        digits = pc.replace_substring(digits, separator, "")
    values = np.array(pc.replace_substring(digits, mark, ".").cast(pa.float64()))
    values[where(pc.match_substring_regex(bare, _INFINITE))] = np.inf
    missing = where(pc.is_in(pc.utf8_lower(texts), _MISSING))
    return Numbers(values, np.isnan(values) & ~missing)


def _plain_numbers(
    texts: pa.Array, name: str, table: Table, decimal: str | None, small: bool
) -> Floats | None:
    """Read quickly a column that has only numbers, without thousands marks. Any other gives None."""
    first = texts[:_SAMPLE_CELLS]
    shown = _marks_shown(first)
    if has_commas := list(shown) == [","] and not _holds(texts, "."):
        first, texts = (pc.replace_substring(part, ",", ".") for part in (first, texts))
    try:
        _as_floats(first)  # failing is slow, so let it happen early
        values = _as_floats(texts)
    except pa.ArrowInvalid:
        return None
    if has_commas:
        _record_mark(table, name, ",", shown[","])
    return values if shown or small or not _points_may_group(texts, table, decimal) else None


def _record_mark(table: Table, column: str, mark: str, example: str) -> None:
    name = "point" if mark == "." else "comma"
    table.findings.choose(
        f"Decimal mark in {quoted(column)}", name, f"it fits {quoted(example)} and the rest"
    )


def _as_floats(texts: pa.Array) -> Floats:
    if pc.any(empty := pc.equal(pc.binary_length(texts), 0)).as_py():
        texts = pc.if_else(empty, None, texts)
    return np.array(texts.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _holds(texts: pa.Array, mark: str) -> bool:
    return bool(pc.any(pc.match_substring(texts, mark)).as_py())


def _points_may_group(texts: pa.Array, table: Table, decimal: str | None) -> bool:
    """Whether 1.234 could mean 1234 here."""
    if not _holds(texts, "."):
        return False
    return decimal == "comma" or (decimal is None and (_mark_of_table(table) != "." or _is_padded(texts)))


def _is_padded(texts: pa.Array) -> bool:
    """Whether a column has both 35 and 1.200. Then 1.200 may mean 1200, or it would be written 1.2."""
    found = (pc.match_substring_regex(texts, pattern) for pattern in (r"^[1-9]\d*$", r"[.,]\d\d0$"))
    return all(pc.any(cells).as_py() for cells in found)


@dataclass(frozen=True, eq=False)
class _Column:
    texts: pa.Array
    name: str
    rows: pd.Index
    is_money: bool
    table: Table

    def decimal_mark(self, decimal: str | None) -> str:
        """The column's own cells decide first, then --decimal, then the rest of the table."""
        shown = _marks_shown(self.texts)
        if len(shown) == 2:
            self.table.findings.problems.append(
                f"{quoted(self.name)} mixes decimal marks, as in {quoted(shown['.'])} and "
                f"{quoted(shown[','])}. Write all its numbers one way."
            )
        if shown:
            mark, example = next(iter(shown.items()))
            _record_mark(self.table, self.name, mark, example)
            return mark
        doubtful = self.texts.filter(pc.match_substring_regex(self.texts, _EITHER_WAY))
        if decimal or len(doubtful) == 0:
            return DECIMAL_MARKS[decimal or "point"]
        return self._guess(doubtful)

    def _guess(self, doubtful: pa.Array) -> str:
        example, mark = doubtful[0].as_py(), _mark_of_table(self.table)
        if mark is not None and mark in example and _is_padded(self.texts):
            mark = None
        if mark == "." and not _holds(doubtful, ","):
            return mark
        as_whole, as_fraction = re.sub("[.,]", "", example), example.replace(",", ".")
        if mark is not None and (mark in example or self._looks_whole(doubtful)):
            meaning = as_fraction if mark in example else as_whole
            self.table.findings.warnings.append(
                f"In {quoted(self.name)}, {example} was read as {meaning}. "
                f"If that is wrong, give --decimal {'comma' if mark == '.' else 'point'}."
            )
            _record_mark(self.table, self.name, mark, example)
            return mark
        for_whole, for_fraction = ("point", "comma") if "," in example else ("comma", "point")
        row = self.rows[pc.index(self.texts, example).as_py()]
        self.table.findings.ask(
            f"In {quoted(self.name)}, {example} ({self.table.row_noun} {row}) is ambiguous.",
            [{"--decimal": for_whole}, {"--decimal": for_fraction}],
            advice=f"Give --decimal {for_whole} if it means {as_whole}, "
            f"or --decimal {for_fraction} if it means {as_fraction}.",
        )
        return "."  # any will do, as the file is refused

    def _looks_whole(self, doubtful: pa.Array) -> bool:
        """Whether 1,200 is likelier to mean 1200.

        Three decimals are unusual in money, beside whole numbers, or when they are all zero.
        """
        return bool(
            self.is_money
            or pc.any(pc.utf8_is_digit(self.texts)).as_py()
            or pc.any(pc.ends_with(doubtful, "000")).as_py()
        )


def _marks_shown(texts: pa.Array) -> dict[str, str]:
    """Each decimal mark that some cell can only be read with, and the first such cell."""
    point, comma = (pc.match_substring_regex(texts, _GRAMMARS[mark]) for mark in ".,")
    firsts = {".": pc.index(pc.and_not(point, comma), True), ",": pc.index(pc.and_not(comma, point), True)}
    return {mark: texts[first.as_py()].as_py() for mark, first in firsts.items() if first.as_py() >= 0}


def _mark_of_table(table: Table) -> str | None:
    """The decimal mark of the table's columns of numbers, if they agree; without any, that of its format."""
    shown: set[str] = set()
    for column in table.columns[:50]:
        sample = table.cells[column].head(400)
        written = texts_of(sample[[isinstance(cell, str) for cell in sample]].astype(object))
        bare = _without_currency(_normalised(written))[0]
        if all(looks_like_number(text) for text in bare.to_pylist() if text):
            shown.update(_marks_shown(bare))
    if not shown:
        return table.usual_decimal
    return shown.pop() if len(shown) == 1 else None


def _normalised(texts: pa.Array) -> pa.Array:
    """Full-width and Arabic digits, typographic minus signs and thin spaces, in their plain forms."""
    odd = pc.invert(pc.string_is_ascii(texts))
    if not pc.any(odd).as_py():
        return texts
    plain = [_plain_characters(text) for text in texts.filter(odd).to_pylist()]
    return pc.replace_with_mask(texts, odd, pa.array(plain, pa.large_string()))


_PUNCTUATION = str.maketrans("−–－＋．，’\u066b\u066c\u00a0\u2009\u202f", "---+.,'.,   ")


def _plain_characters(text: str) -> str:
    return re.sub(
        r"(?![0-9])\d", lambda digit: str(unicodedata.digit(digit[0])), text.translate(_PUNCTUATION)
    )


def _without_currency(texts: pa.Array) -> tuple[pa.Array, list[str]]:
    """The cells without a currency before or after the number, and the currencies that were there."""
    sign, before, number, after = pc.extract_regex(texts, _PRICE).flatten()
    bare = pc.binary_join_element_wise(sign, number, pa.scalar("", sign.type))
    signs = pc.unique(pa.chunked_array([before, after])).to_pylist()
    return pc.coalesce(bare.cast(texts.type), texts), sorted(filter(None, signs))


def _float(number: object) -> float:
    try:
        return float(number)  # type: ignore[arg-type]
    except OverflowError:
        return np.inf
