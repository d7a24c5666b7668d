"""Degrees with minutes, seconds or a compass letter: 50°56'29"N, W 3 42.5, 6.95° E."""

import math
import re
import unicodedata

_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*
    (?P<degrees>{_PART})
    (?:(?:\s*(?:°|d|deg|:)\s*|[\s-]+)(?P<minutes>{_PART})
        (?:(?:\s*[':]\s*|[\s-]+)(?P<seconds>{_PART})\s*(?:"|'')?|\s*')?
    |\s*(?:°|deg))?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.IGNORECASE,
)
_SIGNS = str.maketrans("º˚′’‘´″”“−–", "°°''''\"\"\"--")


def parse_degrees(text: str, compass: str) -> float:
    """Signed decimal degrees, or NaN. `compass` is "EW" or "NS": a letter of the other axis is refused."""
    plain = unicodedata.normalize("NFKC", text[:100].translate(_SIGNS))
    found = _ANGLE.fullmatch(re.sub(r"m\s*([\d.,]+)s", r"'\1", plain)) if len(text) < 60 else None  # 6d57m30s
    if found is None:
        return math.nan
    letter = ((found["before"] or "") + (found["after"] or "")).upper()
    parts = [float(part.replace(",", ".")) for part in found.group("degrees", "minutes", "seconds") if part]
    negative = found["sign"] == "-"
    if letter not in ("", *compass) or (negative and letter in ("N", "E")):
        return math.nan
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return math.nan
    angle = sum(part / 60**place for place, part in enumerate(parts))
    return -angle if negative or letter in ("S", "W") else angle
