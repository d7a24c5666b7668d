"""Scenario files: TOML as people type it, and as Windows and word processors save it."""

import logging
import os
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomli_w

from capfl_geo.layers import limits
from capfl_geo.layers.files.sources import require_file
from capfl_geo.layers.files.text_files import read_text
from capfl_geo.layers.findings import Findings
from capfl_geo.names import folded
from capfl_geo.wording import quoted

_SETTING = re.compile(r"(?P<key>[\w-]+(?: [\w-]+)*)\s*=\s*(?P<value>.*)")
_QUOTED = re.compile(r"""["“”„«‘’‚'](?P<text>.*?)["“”»‘’']\s*(#.*)?""")
_BACKSLASH_AS_TYPED = re.compile(r'\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|"(?!\s*(#.*)?$))')
_MOST_MENDED_LINES = 200


def read_toml(path: str | os.PathLike[str], *, path_keys: Collection[str] = ()) -> dict[str, Any]:
    """The settings in a TOML file. The keys are not checked here.

    Valid TOML is read as such, except that a backslash in the value of one of the `path_keys` is a backslash:
    ``"data\\new.csv"`` holds no line break. A line that is not valid is mended if its meaning is plain.
    """
    findings = Findings(os.fspath(path))
    try:
        require_file(file := Path(path), findings)
        limits.require_within(
            findings.name, file.stat().st_size, limits.MAX_SCENARIO_BYTES, "bytes of scenario"
        )
        text = read_text(file, None, findings)
    except OSError as error:
        raise findings.error(f"It cannot be read: {error.strerror or error}.") from None
    # A scenario has too few words for its code page to be guessed.
    if not findings.facts["Encoding"].startswith(("utf", "cp1252")):
        raise findings.error("Its text is not UTF-8. Save it with the encoding UTF-8.")
    for warning in findings.close():
        logging.getLogger(__name__).warning(warning)

    paths = {folded(key) for key in path_keys}
    typed = text.split("\n")
    lines = [_mended(line) if _is_windows_path(line, paths) else line for line in typed]
    for _ in range(_MOST_MENDED_LINES):
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except RecursionError:
            break
        except ValueError as error:
            reason, _, place = str(error).partition(" (at line ")
            index = int(place.partition(",")[0]) - 1 if place else len(lines)
            if index >= len(lines):
                raise findings.error("A quote or a bracket is opened and never closed.") from None
            if "overwrite" in reason:
                raise findings.error(
                    f"Line {index + 1}, {quoted(typed[index])}, repeats a setting."
                ) from None
            if (mended := _mended(lines[index])) == lines[index]:
                raise findings.error(
                    f"Line {index + 1}, {quoted(typed[index])}, is not understood ({reason}). "
                    'Write one setting to a line, as in max-sites = 4 or clients = "clients.csv".'
                ) from None
            lines[index] = mended
    raise findings.error("This is not a scenario file, which has lines such as max-sites = 4.")


def _is_windows_path(line: str, paths: Collection[str]) -> bool:
    setting = _SETTING.fullmatch(line.strip())
    if setting is None or folded(setting["key"]) not in paths or not setting["value"].startswith('"'):
        return False
    return _BACKSLASH_AS_TYPED.search(re.sub(r"\\\\", "", setting["value"].partition(" #")[0])) is not None


def _mended(line: str) -> str:
    """The line with straight quotes, plain spaces and literal backslashes. A bare value becomes text."""
    if line.strip().startswith("```") or line.isspace():
        return ""
    if (setting := _SETTING.fullmatch(line.strip())) is None:
        return _straightened(line)
    key, value = setting["key"].replace(" ", "-"), setting["value"]
    if _is_valid(respaced := f"{key} = {value}") and "\\" not in value:
        return respaced
    if value.startswith("["):
        return f"{key} = {_straightened(value)}"
    if enclosed := _QUOTED.fullmatch(value):
        return line if '"' in enclosed["text"] else tomli_w.dumps({key: enclosed["text"]}).strip()
    bare = re.sub(r"(^|\s+)#.*", "", value)
    return tomli_w.dumps({key: bare}).strip() if bare and bare[0] not in "\"'“‘{=" else line


def _straightened(text: str) -> str:
    return re.sub("[‘’‚]", "'", re.sub("[“”„«»]", '"', text)).replace("\u00a0", " ")


def _is_valid(line: str) -> bool:
    try:
        tomllib.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
