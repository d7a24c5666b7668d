"""Bytes as text, whatever saved them."""

import codecs
import re
from pathlib import Path

from capfl_geo.errors import InputError
from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings, quoted

_MARKS = {  # UTF-32 first, as its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950)),
    "gb18030",
]
_LATIN_CODE_PAGES = {
    "cp1252": "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþßœ",
    "cp1250": "áâäăąćčçďđéëęěíîĺľłńňóôöőŕřśšşťţúüůűýźžżß",
    "cp850": "àáâãäåæçèéêëìíîïñòóôõöøùúûüß",
    "mac-roman": "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ",
}
"""Windows West and East, then Excel's "MS-DOS" and "Macintosh" CSV; each with its languages' letters."""
_SAMPLE_BYTES = 300_000
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_text(path: Path, encoding: str | None, findings: Findings) -> str:
    """A file's text, with "\\n" for every line end. `encoding` is for a file that is not Unicode."""
    limits.require_within(findings.name, path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes of text")
    data = path.read_bytes()
    if len(_CONTROL.findall(data[:4096].decode("latin-1"))) > 20 and not _wide_encoding(data):
        raise findings.error("This is not text, nor a format that capfl reads. Save it as CSV or GeoPackage.")
    text = _decoded(data, encoding, findings).lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").rstrip("\x1a")  # padding and end-of-file marks of old exporters


def checked_encoding(encoding: str | None) -> str | None:
    """Python's name for the encoding. Windows users know code pages by their numbers."""
    if encoding is None:
        return None
    name = {"ansi": "cp1252", "65001": "utf-8"}.get(encoding.strip().casefold(), encoding)
    try:
        b"text".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {quoted(encoding)} is not known. Usual ones are utf-8, cp1252, cp1251 and gbk."
        ) from None
    return codecs.lookup(name).name


def is_mostly_utf8(data: bytes) -> bool:
    """Text in a code page is valid UTF-8 only by accident, so a majority of valid letters settles it."""
    text = _sample(data).decode("utf-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return 2 * text.count("\ufffd") <= beyond_ascii and not _reads_as_double_byte(text)


def guess_code_page(data: bytes, findings: Findings) -> str:
    """The likeliest code page of text that is not Unicode. The guess is shown, with a word to judge it by."""
    words = [word for word in dict.fromkeys(re.findall(rb"[@-\xff]+", _sample(data))) if not word.isascii()]
    sample = b" ".join(words)
    # Detectors often fail on a few names, so they are asked only about text that is not in Latin letters.
    if len(re.findall(rb"[\x80-\xff]{3}", sample)) <= len(words) / 4:
        guess = min(_LATIN_CODE_PAGES, key=lambda page: _oddness(sample.decode(page, errors="replace"), page))
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        guess = best.encoding if best else "cp1252"
    shown = quoted(b" ".join(words[:3]).decode(guess, errors="replace"))
    findings.warnings.append(
        f"The text is not UTF-8, and was read as {guess}, which gives {shown}. "
        "If that looks wrong, save it as UTF-8 or give --encoding."
    )
    return guess


def _decoded(data: bytes, encoding: str | None, findings: Findings) -> str:
    if wide := _wide_encoding(data):
        return _decoded_as(data, wide, findings)
    findings.facts["Encoding"] = "utf-8"
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if data.startswith(codecs.BOM_UTF8) or (encoding is None and is_mostly_utf8(data)):
            return _patched_utf8(data, findings)
    if encoding:
        return _decoded_as(data, encoding, findings)
    findings.facts["Encoding"] = guess = guess_code_page(data, findings)
    return data.decode(guess, errors="replace")


def _decoded_as(data: bytes, encoding: str, findings: Findings) -> str:
    findings.facts["Encoding"] = encoding
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise findings.error(
            f"Line {line} is not valid {encoding}. Give the right --encoding, or save the file as UTF-8."
        ) from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zero that goes with each plain letter."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _patched_utf8(data: bytes, findings: Findings) -> str:
    """UTF-8 into which a few letters were pasted from a Western code page."""
    text = data.decode("utf-8", errors="surrogateescape")
    line = text.count("\n", 0, next(_STRAY_BYTE.finditer(text)).start()) + 1
    findings.warnings.append(
        f"The text is UTF-8 but for a few letters, the first in line {line}; those were read as cp1252."
    )
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _oddness(text: str, page: str) -> int:
    """Signs within words, and capitals after small letters: what the wrong code page makes of accents."""
    letters = _LATIN_CODE_PAGES[page]
    sign = f"[^\x00-\x7f{letters}{letters.upper()}’´°ºª€²µ®™…–—\u00a0]"
    capital = f"[{letters.replace('ß', '').upper()}]"
    return len(re.findall(f"{sign}(?=[a-z])|(?<=[A-Za-z]){sign}|(?<=[a-z]){capital}", text))


def _reads_as_double_byte(text: str) -> bool:
    """Chinese or Korean bytes often pair up as UTF-8, but then broken letters touch valid ones."""
    return len(re.findall("\ufffd[^\x00-\x7f]|[^\x00-\x7f]\ufffd", text)) > text.count("\ufffd") / 4


def _sample(data: bytes) -> bytes:
    """From a little before the first byte beyond ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 40) if first else 0
    return data[start : start + _SAMPLE_BYTES]
