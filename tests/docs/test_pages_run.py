"""The commands and snippets of the README and the tutorial, run in order on the bundled example."""

import re
import shlex
from pathlib import Path

import pytest

from capfl_cli.app import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]+)[^)]*\)")

QUICKER = {
    "solve": "--gap 5%",
    "run": "--gap 5%",
    "evaluate": "--formats none",
    "sweep": "--gap 5% --formats none --threads 1",
}
"""Searches and pages are tested elsewhere. Here any plan will do, and only the pages that the text names."""


def run_command(line):
    _, *arguments = shlex.split(line, comments=True)
    with pytest.raises(SystemExit) as exit:
        main([*arguments, *QUICKER.get(arguments[0], "").split()])
    assert not exit.value.code, line


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_commands_and_snippets_run_and_write_the_files_that_the_page_names(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names, commands = (ROOT / page).read_text(encoding="utf-8"), {}, []
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("capfl "):
                run_command(line)
                commands.append(line)
    assert commands
    assert names
    promised = re.findall(r"`([\w-]+/[\w/-]+\.(?:html|csv|pdf|xlsx|geojson|toml))`", text)
    assert [file for file in promised if not Path(file).is_file()] == []


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/questions.md"])
def test_links_lead_to_files(page):
    targets = LINK.findall((ROOT / page).read_text(encoding="utf-8"))
    assert [target for target in targets if not (ROOT / page).parent.joinpath(target).exists()] == []
