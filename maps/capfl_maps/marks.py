"""The mark on an open site's disc: up to three characters, which tell it from the other open sites."""

import itertools
import re
import string
from collections.abc import Sequence

MOST_LETTERS = 3
ADDED_PREFIX = "New"
"""The planning page calls the sites that it adds New1, New2 and so on."""


def marks_of(ids: Sequence[str], names: Sequence[str] = ()) -> list[str]:
    """A mark for each site. The added site New1 gets +1, and leaves the others' marks as they were."""
    added = {
        site: f"+{site.removeprefix(ADDED_PREFIX)}"
        for site in ids
        if re.fullmatch(f"{ADDED_PREFIX}[0-9]{{1,2}}", site)
    }
    others = iter(_marks([site for site in ids if site not in added], [n for n in names if n not in added]))
    return [added.get(site) or next(others) for site in ids]


def _marks(ids: Sequence[str], names: Sequence[str]) -> list[str]:
    """The ids if they fit, or else the numbers that they end in.

    Failing both, the sites are numbered. If their ids or names hold digits, such a number could be taken
    for another site's, so they are lettered instead.
    """
    if all(site.isascii() and site.isalnum() and len(site) <= MOST_LETTERS for site in ids):
        return list(ids)
    endings = [re.fullmatch(r"\D*0*([0-9]+)", site) for site in ids]
    numbers = [ending[1] for ending in endings if ending and len(ending[1]) <= MOST_LETTERS]
    if len(set(numbers)) == len(ids):
        return numbers
    if len(ids) < 10**MOST_LETTERS and not any(re.search(r"\d", text) for text in (*ids, *names)):
        return [str(number) for number in range(1, len(ids) + 1)]
    words = (
        word for size in itertools.count(1) for word in itertools.product(string.ascii_uppercase, repeat=size)
    )
    return ["".join(word) for word in itertools.islice(words, len(ids))]
