"""Which code page a text is in, when nothing says so. The caller shows the guess to the planner."""

import re

_SAMPLE_BYTES = 300_000

_WESTERN = ("äöüßé", "àâçéèêëîïôùûüœ", "áàçéèíïñóòúü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøéü", "áéíóúýðþæö")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğıîöşüİ",),
    "cp850": _WESTERN,  # Excel's "CSV (MS-DOS)"
    "mac-roman": _WESTERN,  # and "CSV (Macintosh)"
}
"""The accented letters of each language, for the Latin code pages from the likeliest down."""
_ONE_BYTE = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_TWO_BYTES = ["cp932", "cp949", "cp950", "gb18030"]


def is_mostly_utf8(data: bytes) -> bool:
    """Text in a code page is valid UTF-8 only by accident, so a majority of valid letters settles it."""
    text = _sample(data).decode("utf-8", errors="replace")
    broken, beyond_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", errors="ignore"))
    # Chinese and Korean bytes often pair up as UTF-8, but then broken letters touch valid ones.
    touching = len(re.findall("\ufffd[^\x00-\x7f]|[^\x00-\x7f]\ufffd", text))
    return broken <= beyond_ascii / 2 and touching <= broken / 4


def likeliest_code_page(data: bytes) -> tuple[str, str]:
    """The code page, and a few words as it reads them."""
    words = [word for word in dict.fromkeys(re.findall(rb"[@-\xff]+", _sample(data))) if not word.isascii()]
    sample = b" ".join(words)
    # Detectors often fail on a few names, so one is asked only about text that is not in Latin letters.
    if len(re.findall(rb"[\x80-\xff]{3}", sample)) <= len(words) / 3:
        page = min(_ALPHABETS, key=lambda page: _oddness(sample.decode(page, errors="replace"), page))
    else:
        from charset_normalizer import from_bytes

        small_letters = sum(byte >= 0xE0 for byte in sample) > 0.6 * len(sample)  # as in Cyrillic and Greek
        best = from_bytes(sample, cp_isolation=_ONE_BYTE + ([] if small_letters else _TWO_BYTES)).best()
        page = best.encoding if best else "cp1252"
    return page, b" ".join(words[:3]).decode(page, errors="replace")


def _sample(data: bytes) -> bytes:
    """A sample of the bytes, which starts a little before the first one that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 40) if first else 0
    return data[start : start + _SAMPLE_BYTES]


def _oddness(text: str, page: str) -> tuple[int, bool]:
    """How odd the text looks: its number of misplaced signs, and whether it mixes alphabets.

    The wrong code page puts signs and capitals within words, and mixes the letters of several languages.
    """
    alphabets = [alphabet + alphabet.upper() for alphabet in _ALPHABETS[page]]
    letters = "".join(alphabets)
    sign = f"[^\x00-\x7f{letters}’´°ºª€²µ®™…–—\u00a0]"
    capital = "|".join(letter for letter in letters if letter.isupper() and not letter.isascii())
    # An Icelandic þ begins its word; elsewhere it is a misread Turkish ş.
    misplaced = re.findall(f"{sign}(?=[a-z])|(?<=[A-Za-z]){sign}|(?<=[a-z])(?:{capital}|þ)", text)
    used = {letter for letter in set(text) if letter in letters and not letter.isascii()}
    return len(misplaced), not any(used <= set(alphabet) for alphabet in alphabets)
