"""A document as one self-contained web page."""

import base64
from pathlib import Path

from capfl_maps.documents.document import Document
from capfl_maps.markup import rendered


def write_html(document: Document, path: Path) -> None:
    page = rendered(
        "document/page.html",
        document=document,
        kind_of=lambda part: type(part).__name__,
        base64=lambda content: base64.b64encode(content).decode(),
    )
    path.write_text(page, encoding="utf-8")
