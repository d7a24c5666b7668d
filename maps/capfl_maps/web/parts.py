"""The three parts of a page with a map. The head and the script can serve one plan after another."""

import base64
import re
from importlib import resources
from typing import Any

from capfl_geo.errors import InputError
from capfl_maps import headlines
from capfl_maps.markup import rendered
from capfl_maps.view import PlanView
from capfl_maps.web.payload import payload_of
from capfl_maps.words import quantity

MAP_ID = "plan_map"
"""The styles look for the map under this id."""
MAP_OPTIONS: dict[str, Any] = {"zoomControl": False, "zoomSnap": 0.1, "zoomDelta": 1, "maxZoom": 19}

_LEAFLET = "xstatic.pkg.leaflet"
_PIN = {"iconUrl": "marker-icon.png", "iconRetinaUrl": "marker-icon-2x.png", "shadowUrl": "marker-shadow.png"}


def whole_page(view: PlanView) -> str:
    """The text of map.html. It is made without folium, which takes longer to load than this takes to run."""
    parts = {"head": head_html(view.title), "plan": plan_html(view), "script": script()}
    return rendered("map/page.html", map_id=MAP_ID, options=MAP_OPTIONS, **parts)


def head_html(title: str) -> str:
    """The title, Leaflet and the styles, with all images and fonts inside."""
    files = resources.files(_LEAFLET) / "data"

    def image(name: str) -> str:
        return "image/png;base64," + base64.b64encode((files / "images" / name).read_bytes()).decode()

    code, style = ((files / name).read_text(encoding="utf-8") for name in ("leaflet.js", "leaflet.css"))
    return rendered(
        "map/head.html",
        title=title,
        leaflet_script=code.partition("//# sourceMappingURL")[0],
        leaflet_style=re.sub(r"url\(images/([\w.-]+)\)", lambda link: f"url(data:{image(link[1])})", style),
        pin={option: image(name) for option, name in _PIN.items()},
    )


def script() -> str:
    """The map's script. It defines the function `showPlan`, which templates/map/main.js describes."""
    return rendered("map/main.js")


def plan_html(view: PlanView) -> str:
    """One plan's panel, card, controls and data."""
    if view.ground is None:
        raise InputError("There is no map to draw: neither the clients nor the sites have places.")
    return rendered(
        "map/panel.html",
        view=view,
        headlines=headlines.headlines(view),
        service=headlines.service(view),
        quantity=quantity,
        payload=payload_of(view, view.ground),
    )
