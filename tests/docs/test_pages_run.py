"""The commands and snippets of every page, run in order on the bundled example, and every page's links."""

import re
import shlex
from pathlib import Path

import pytest

from capfl_cli.app import main

ROOT = Path(__file__).parents[2]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
WITH_CODE = [page for page, text in PAGES.items() if any("capfl" in code for _, code in BLOCK.findall(text))]

QUICKER = {
    "solve": "--gap 5%",
    "run": "--gap 5%",
    "evaluate": "--formats none",
    "sweep": "--gap 5% --formats none --threads 1",
}
"""Searches and pages are tested elsewhere. Here any plan will do, and only the pages that the text names."""


def run_command(line, *more):
    _, *arguments = shlex.split(line, comments=True)
    with pytest.raises(SystemExit) as exit:
        main([*arguments, *QUICKER.get(arguments[0], "").split(), *more])
    assert not exit.value.code, line


def test_the_pages_are_found():
    assert {"README.md", "docs/tutorial.md", "docs/rounding.md"} <= set(WITH_CODE)


@pytest.mark.parametrize("page", WITH_CODE)
def test_commands_and_snippets_run_and_write_the_files_that_the_page_names(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = PAGES[page], {}
    if re.search(r"after:? `?capfl example demo", text):
        run_command("capfl example demo")
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("capfl "):
                is_undrawn = ".html" not in text and line.startswith("capfl run ")
                run_command(line, *["--formats", "none"] * is_undrawn)
    promised = re.findall(r"`([\w-]+/[\w/-]+\.(?:html|csv|pdf|xlsx|geojson|toml))`", text)
    assert [file for file in promised if not Path(file).is_file()] == []


@pytest.mark.parametrize("page", PAGES)
def test_only_a_command_that_needs_a_cluster_stands_where_it_is_not_run(page):
    assert all("--scheduler" in line for line in re.findall(r"^    capfl .*", PAGES[page], re.MULTILINE))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in LINK.findall(PAGES[page]):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"
