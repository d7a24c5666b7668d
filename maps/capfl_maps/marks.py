"""What a site's disc shows. A disc holds three letters, and never a number that could be another site's."""

import itertools
import re
import string
from collections.abc import Sequence

MOST_LETTERS = 3


def marks_of(ids: Sequence[str], names: Sequence[str] = ()) -> list[str]:
    """The ids if they fit; else the numbers that they end in; else 1, 2, 3, or A, B, C beside numbers."""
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
