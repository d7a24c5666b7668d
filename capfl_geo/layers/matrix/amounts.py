"""Travel that is written with its unit: ``48.2 km``, ``1 hour 5 mins``, ``PT1H5M`` or ``01:05:00``."""

import re

import numpy as np
import pandas as pd

from capfl_geo.arrays import Bools, Floats
from capfl_geo.layers.cells import units
from capfl_geo.layers.cells.numerals import parse_numbers
from capfl_geo.layers.cells.units import Kind, Unit
from capfl_geo.layers.table import Table, texts_of
from capfl_geo.wording import quoted

_LENGTH = re.compile(r"(\d[\d.,'’\s]*?)\s*([^\W\d]+)\.?")
_PART = re.compile(r"(\d+(?:\.\d+|,\d\d?(?!\d))?)\s*([^\W\d]+)\.?,?\s*(?:and\s+)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_SHORT_CLOCK = re.compile(r"(\d+):([0-5]\d)")


def kind_of_text(text: str) -> Kind | None:
    if _length(text) is not None:
        return "length"
    return "time" if _seconds(text) is not None or _SHORT_CLOCK.fullmatch(text) else None


def read_amounts(
    cells: pd.Series, which: Bools, stated: Unit | None, kind: Kind | None, table: Table, decimal: str | None
) -> tuple[Floats, Unit | None]:
    """The cells in `which` in one unit, with NaN for those that are no travel; and that unit.

    `stated` and `kind` are what --matrix-unit or the column's name says. The unit is kept if it fits.
    """
    cells = cells[which]
    codes, distinct = pd.factorize(texts_of(cells).to_numpy(zero_copy_only=False))
    texts = distinct.tolist()
    seconds = np.array([_seconds(text) for text in texts], dtype=float)
    lengths = [_length(text) for text in texts]
    clocks = [_SHORT_CLOCK.fullmatch(text) for text in texts]
    # "5m" is metres, unless it stands among times.
    is_time = [length is None and not np.isnan(each) for length, each in zip(lengths, seconds, strict=True)]
    only_m = all(length is None or length[1] is units.METRES for length in lengths)
    if any(clocks) or any(is_time) or (kind == "time" and only_m and not np.isnan(seconds).all()):
        unit = stated if stated and stated.kind == "time" else units.MINUTES
        if any(clocks):
            scale = _clock_unit(next(filter(None, clocks))[0], stated, table).size
            written = [(60 * int(each[1]) + int(each[2])) * scale if each else np.nan for each in clocks]
            seconds = np.where(np.isnan(seconds), written, seconds)
        return seconds[codes] / unit.size, unit
    if not (found := {length[1] for length in lengths if length}):
        return np.full(len(cells), np.nan), None
    usual = units.MILES if found <= {units.MILES, units.FEET} else units.KM
    unit = stated if stated and stated.kind == "length" else usual
    rows = cells.index[np.unique(codes, return_index=True)[1]]
    numbers = pd.Series([length[0] if length else "" for length in lengths], rows, "str", cells.name)
    sizes = np.array([length[1].size if length else np.nan for length in lengths])
    values = parse_numbers(numbers, table, decimal).values
    return np.where(sizes == unit.size, values, values * sizes / unit.size)[codes], unit


def _length(text: str) -> tuple[str, Unit] | None:
    found = _LENGTH.fullmatch(text[:100])
    unit = found and units.SPELLINGS.get(found[2].casefold())
    return (found[1], unit) if found and unit and unit.kind == "length" else None


def _seconds(text: str) -> float | None:
    text = re.sub(r"^p(\d+d)?t(?=\d)", r"\1", text[:100].casefold())  # ISO 8601
    text = re.sub(r"^(\d+ ?h ?[0-5]\d)$", r"\1m", text)  # 1h05
    total, at = 0.0, 0
    while part := _PART.match(text, at):
        unit = units.MINUTES if part[2] == "m" else units.SPELLINGS.get(part[2])
        if unit is None or unit.kind != "time":
            return None
        total, at = total + float(part[1].replace(",", ".")) * unit.size, part.end()
    if clock := _CLOCK.fullmatch(text, at):
        return total + 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    return total if text and at == len(text) else None


def _clock_unit(example: str, stated: Unit | None, table: Table) -> Unit:
    """The unit of the second part of ``1:05``."""
    if stated not in (units.MINUTES, units.SECONDS):
        table.findings.ask(
            f"{quoted(example)} could be hours and minutes, or minutes and seconds.",
            [{"--matrix-unit": "minutes"}, {"--matrix-unit": "seconds"}],
            advice="Give --matrix-unit minutes for the first, or --matrix-unit seconds for the second.",
        )
    return units.SECONDS if stated is units.SECONDS else units.MINUTES
