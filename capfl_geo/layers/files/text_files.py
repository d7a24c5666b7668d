"""Bytes as text, whatever saved them."""

import codecs
import re
from pathlib import Path

from capfl_geo.errors import InputError
from capfl_geo.layers import limits
from capfl_geo.layers.files.code_pages import is_mostly_utf8, likeliest_code_page
from capfl_geo.layers.findings import Findings
from capfl_geo.wording import quoted

_MARKS = {  # UTF-32 first, as its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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
    # Old exporters pad with zeros, and mark the end of the file.
    return (text.replace("\0", "") if "\0" in text else text).rstrip("\x1a")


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


def guess_code_page(data: bytes, findings: Findings) -> str:
    """The code page of text that is not Unicode. A warning shows it, with some words to judge it by."""
    guess, words = likeliest_code_page(data)
    findings.choose("Encoding", guess, "the text is not UTF-8, and this gives the likeliest words")
    findings.warnings.append(
        f"The text is not UTF-8, and was read as {guess}, which gives {quoted(words)}. "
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
    return data.decode(guess_code_page(data, findings), errors="replace")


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
