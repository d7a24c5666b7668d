"""Names, counts and figures as they appear in messages."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def some_of(names: Sequence[object], most: int = 5) -> str:
    """The first few names for a message: ``a, b, c and 7 more``."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as ``1 client`` or ``1,200 clients``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount(value: float) -> str:
    """A figure as a person writes it: ``1,200``, ``12.5``, ``0.00031``."""
    if 100 <= abs(value) < 1e18:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value + 0.0:.4g}"  # adding 0 turns -0 into 0


def figure(value: float) -> str:
    """A cost or a distance as it is read out: ``0.417``, ``12.5``, ``81,204``, ``7.87 trillion``."""
    size, word = magnitude(value)
    decimals = decimals_of(value / size)
    written = f"{abs(value) / size:,.{decimals}f}"
    written = written.rstrip("0").rstrip(".") if decimals else written
    return f"{'−' if value < 0 and written != '0' else ''}{written} {word}".strip()


def magnitude(value: float) -> tuple[float, str]:
    """The size and the word in which to count a figure of ten million or more; for any other, 1 and none."""
    words = (
        {1e15: "quadrillion", 1e12: "trillion", 1e9: "billion", 1e6: "million"} if abs(value) >= 1e7 else {}
    )
    return next(((size, word) for size, word in words.items() if abs(value) >= 0.9995 * size), (1, ""))


def decimals_of(value: float) -> int:
    """As many as show three figures."""
    return 0 if value == 0 else min(9, max(0, 2 - math.floor(math.log10(abs(value)))))


def amounts_apart(first: float, second: float) -> tuple[str, str]:
    """Two figures, with all their digits if they would otherwise look the same."""
    if amount(first) == amount(second):
        return f"{first:,.16g}", f"{second:,.16g}"
    return amount(first), amount(second)


def quoted(value: object, most: int = 60) -> str:
    """A file's own text for a message: in quotes, cut short, and with control characters spelt out."""
    text = str(value)
    return repr(text if len(text) <= most else f"{text[: most - 1]}…")


def some_quoted(values: Sequence[object], most: int = 5) -> str:
    return some_of([*map(quoted, values[:most]), *values[most:]], most)


def percent_at_most(share: float) -> str:
    """A proven limit in percent, rounded up so that it is still true."""
    return f"{math.ceil(round(10_000 * share, 8)) / 100:g}%"


def shortened_down(bound: float) -> float:
    """Round down to the digits that `amount` shows, since a bound that is rounded up is no longer proved."""
    decimals = max(2, 3 - math.floor(math.log10(abs(bound)))) if 0 < abs(bound) < 100 else 2
    return float(math.floor(round(bound * 10**decimals, 5)) / 10**decimals)


def sentence(clause: str) -> str:
    return f"{clause[:1].upper()}{clause[1:]}."


def typable(value: float, *, up: bool = True, noise: float = 1e-15) -> float:
    """Rounded to a whole number or to four digits, whichever is finer. A share `noise` of it is ignored."""
    digits = max(4, len(str(int(value))))
    exact = Decimal(repr(float(value * (1 - noise if up else 1 + noise))))
    rounded = Context(digits, ROUND_CEILING if up else ROUND_FLOOR).plus(exact)
    return int(rounded) if rounded == int(rounded) else float(rounded)
