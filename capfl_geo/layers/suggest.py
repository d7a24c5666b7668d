"""The nearest name to one that was misspelt."""

import difflib
from collections.abc import Iterable

from capfl_geo.wording import some_of


def did_you_mean(typed: str, choices: Iterable[str], *, listing: str | None = None) -> str:
    """A sentence to append to a message, with its leading space: `` Did you mean 'demand'?``

    If no choice is close, the sentence lists them as ``The {listing} are ...``; without `listing` it is empty.
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(typed.casefold(), by_folded, n=1, cutoff=0.65):
        return f" Did you mean {by_folded[close[0]]!r}?"
    if listing and by_folded:
        return f" The {listing} are {some_of([repr(choice) for choice in by_folded.values()], 15)}."
    return ""
