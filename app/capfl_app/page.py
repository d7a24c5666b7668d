"""The page itself. It holds nothing of the planner's: its script asks for all that."""

import base64
import hashlib
import re
from functools import cache

from capfl_app.desk import ON_SCREEN
from capfl_app.drops import MOST_BYTES
from capfl_app.kept import DOWNLOADS
from capfl_app.options import controls
from capfl_geo.markup import templates_of
from capfl_maps.web import parts


@cache
def page() -> tuple[str, str]:
    """The HTML, and a content security policy under which no script runs but its own."""
    html = (
        templates_of("capfl_app")
        .get_template("page.html")
        .render(
            map_head=parts.head_html("capfl"),
            map_script=parts.script(),
            downloads=DOWNLOADS,
            setup={
                "controls": controls(),
                "mostBytes": MOST_BYTES,
                "onScreen": ON_SCREEN,
                "mapId": parts.MAP_ID,
                "mapOptions": parts.MAP_OPTIONS,
            },
        )
        .replace("\r\n", "\n")
    )
    digests = [
        hashlib.sha256(script.encode()).digest() for script in re.findall(r"(?s)<script>(.*?)</script>", html)
    ]
    scripts = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return html, (
        f"default-src 'self'; script-src {scripts}; style-src 'unsafe-inline'; font-src data:; "
        "img-src data: https: http:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    )
