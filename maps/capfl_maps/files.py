"""The names of the files that are drawn."""

from collections.abc import Collection

MAP, REPORT, COMPARISON, SWEEP = "map.html", "report.html", "comparison.html", "sweep.html"
EXTRAS = {"png": "map.png", "svg": "map.svg", "pdf": "report.pdf"}


def beside(page: str, kind: str) -> str:
    """The name of a page in another format, such as ``sweep.pdf`` for ``sweep.html``."""
    return f"{page.removesuffix('.html')}.{kind}"


def page_files(formats: Collection[str]) -> list[str]:
    """The files that `write_pages` may write."""
    usual = [] if "none" in formats else [MAP, REPORT]
    return [*usual, *(name for kind, name in EXTRAS.items() if kind in formats)]
