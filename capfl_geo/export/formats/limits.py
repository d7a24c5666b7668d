"""What each format cannot hold. What does not fit is left out with a warning, and the run goes on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capfl_geo.export.cells import as_text, plain_values
from capfl_geo.wording import some_quoted


@dataclass(frozen=True)
class Limits:
    columns: int
    text: int | None = None
    text_unit: str = "characters"
    length: Callable[[str], int] = len
    digits: tuple[float, float] | None = None
    """A column of numbers is written with fixed decimals, so its largest figure must lie between these."""


GEOPACKAGE_LIMITS = Limits(1998)  # SQLite takes 2,000, and two of them are the key and the geometry
SHAPEFILE_LIMITS = Limits(255, 254, "bytes", lambda text: len(text.encode(errors="replace")), (1e-9, 1e18))
WORKBOOK_LIMITS = Limits(16_384, 32_767)


def fitted(table: pd.DataFrame, limits: Limits, file: str) -> tuple[pd.DataFrame, list[str]]:
    """The table as the format can hold it, and a warning for each thing that is lost or changed."""
    names = [name for name in table if table[name].dtype.name != "geometry"]
    names, dropped = names[: limits.columns], names[limits.columns :]
    table, warnings = table.drop(columns=dropped), []
    if dropped:
        warnings.append(
            f"{file} can hold only {limits.columns:,} columns, so it lacks {some_quoted(dropped)}. "
            "The GeoJSON files have them all."
        )
    if cut := [name for name in names if _has_long_text(table[name], limits)]:
        warnings.append(
            f"{file} holds only the first {limits.text:,} {limits.text_unit} "
            f"of the text in {some_quoted(cut)}."
        )
    if limits.digits and (wide := [name for name in names if _lies_outside(table[name], *limits.digits)]):
        for name in wide:
            table[name] = as_text(plain_values(table[name]), table.index)
        warnings.append(f"{file} holds {some_quoted(wide)} as text, since the numbers have too many digits.")
    return table, warnings


def _has_long_text(column: pd.Series, limits: Limits) -> bool:
    if limits.text is None or column.dtype.kind != "O":
        return False
    return any(isinstance(cell, str) and limits.length(cell) > limits.text for cell in plain_values(column))


def _lies_outside(column: pd.Series, least: float, most: float) -> bool:
    if column.dtype.kind not in "iuf":
        return False
    sizes = np.abs(column.to_numpy(float, na_value=np.nan))
    largest = sizes.max(initial=0, where=np.isfinite(sizes))
    return bool(0 < largest < least or largest >= (most / 10 if column.dtype.kind != "f" else most))
