"""Names as people type them: in any case, with any spacing, or misspelt."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from capfl_geo.wording import quoted, some_quoted


def words_of(name: str) -> list[str]:
    """``StoreLatitude (°N)`` as store, latitude, n. Accents are dropped."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\s!-/:-@\[-`{-~°]+", unicodedata.normalize("NFC", bare).casefold())


def folded(name: str) -> str:
    """One spelling for ``Opening Cost``, ``opening_cost`` and ``OPENINGCOST``."""
    return "".join(words_of(name))


def did_you_mean(typed: str, choices: Iterable[str], *, listing: str | None = None) -> str:
    """A sentence to append to a message, with its leading space: `` Did you mean 'demand'?``

    If none is close, the sentence lists them as ``The {listing} are ...``, or without `listing` is empty.
    """
    choices = list(choices)
    by_case = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(typed.casefold(), by_case, n=1, cutoff=0.65):
        return f" Did you mean {quoted(by_case[close[0]])}?"
    return f" The {listing} are {some_quoted(choices, 15)}." if listing and choices else ""
