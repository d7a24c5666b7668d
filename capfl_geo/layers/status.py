"""Which sites must open, and which may not."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pyarrow.compute as pc

from capfl_geo.arrays import Bools
from capfl_geo.layers.cells import vocabulary
from capfl_geo.layers.cells.ids import match_ids
from capfl_geo.layers.table import Table
from capfl_geo.names import did_you_mean, folded, words_of
from capfl_geo.wording import quoted, some_quoted

_REQUIRED, _FORBIDDEN, _CANDIDATE = "required", "forbidden", "candidate"
_SPELLINGS = {
    **dict.fromkeys(("required", "require", "mustopen", "mandatory"), _REQUIRED),
    **dict.fromkeys(("forbidden", "forbid", "excluded", "exclude"), _FORBIDDEN),
    **dict.fromkeys(("candidate", "optional", "", "-"), _CANDIDATE),
}
_BANS = {"forbidden", "forbid", "excluded", "exclude", "closed", "banned", "blocked", "unavailable"}
_PERMITS = {"allowed", "available", "candidate", "eligible", "usable", "permitted", "can", "may", "include"}


def read_status(
    table: Table, ids: Sequence[str], column: str | None, require: Sequence[str], forbid: Sequence[str]
) -> tuple[Bools, Bools]:
    """The required sites and the forbidden ones. --require and --forbid overrule the column."""
    required = _listed(require, "--require", ids, table)
    forbidden = _listed(forbid, "--forbid", ids, table)
    if both := list(compress(ids, required & forbidden)):
        table.findings.problems.append(f"--require and --forbid both name {some_quoted(both)}. Choose one.")
    if column is None:
        return required, forbidden
    status = _read_column(table, column)
    return required | (status == _REQUIRED) & ~forbidden, forbidden | (status == _FORBIDDEN) & ~required


def _listed(named: Sequence[str], option: str, ids: Sequence[str], table: Table) -> Bools:
    listed = np.zeros(len(ids), dtype=bool)
    if named:
        positions = match_ids([str(site) for site in named], ids)
        if unknown := list(compress(map(str, named), positions < 0)):
            hint = did_you_mean(unknown[0], ids[:20_000], listing="ids")
            table.findings.problems.append(f"There is no site {some_quoted(unknown)} for {option}.{hint}")
        listed[positions[positions >= 0]] = True
    return listed


def _read_column(table: Table, column: str) -> np.ndarray:
    cells = pc.dictionary_encode(table.text(column))
    written = cells.dictionary.to_pylist()
    yes, no = _meaning_of_yes_and_no(column)
    meanings = _SPELLINGS | dict.fromkeys(vocabulary.YES, yes) | dict.fromkeys(vocabulary.NO, no)
    status = np.array([meanings.get(folded(text) or text, "?") for text in written])[np.array(cells.indices)]
    if (unknown := status == "?").any():
        table.findings.problems.append(
            f"The status ({quoted(column)}) is not understood in {table.rows_showing(unknown, column)}. "
            "Write required, forbidden or candidate; or yes and no."
        )
    elif any(folded(text) not in _SPELLINGS for text in written) and folded(column) not in _SPELLINGS:
        table.findings.warnings.append(f"In {quoted(column)}, yes was read as {yes} and no as {no}.")
    return np.asarray(status)


def _meaning_of_yes_and_no(column: str) -> tuple[str, str]:
    """The statuses that yes and no stand for, which depend on the question that the column's name asks."""
    words = set(words_of(column))
    if words & _BANS:
        return _FORBIDDEN, _CANDIDATE
    return (_CANDIDATE, _FORBIDDEN) if words & _PERMITS else (_REQUIRED, _CANDIDATE)
