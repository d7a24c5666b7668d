"""The folium map."""

import base64
import re
from importlib import resources
from typing import Any, ClassVar

import folium
from branca.element import Element

from capfl_geo.export.verdict import proof
from capfl_geo.wording import sentence
from capfl_maps import headlines
from capfl_maps.ground import Ground
from capfl_maps.markup import rendered
from capfl_maps.view import PlanView
from capfl_maps.web.payload import payload_of
from capfl_maps.words import quantity

LEAFLET = "xstatic.pkg.leaflet"
ONLINE_TILES = ("OpenStreetMap", "OpenTopoMap")
"""OpenStreetMap's servers may refuse a page that is opened from disk, so there is a second choice."""
_PIN = {"iconUrl": "marker-icon.png", "iconRetinaUrl": "marker-icon-2x.png", "shadowUrl": "marker-shadow.png"}


class PlanMap(folium.Map):
    """A folium map of a plan that needs no network."""

    default_js: ClassVar[list[tuple[str, str]]] = []  # type: ignore[misc]
    default_css: ClassVar[list[tuple[str, str]]] = []  # type: ignore[misc]
    glyphicons_css = ""

    def __init__(self, view: PlanView, ground: Ground) -> None:
        super().__init__(tiles=None, zoom_control=False, zoom_snap=0.1, zoom_delta=1, maxZoom=19)
        payload = payload_of(view, ground)
        tiles = {name: folium.TileLayer(name) for name in ONLINE_TILES}
        payload["tiles"] = {
            name: {"url": layer.tiles, "options": _tile_options(layer)} for name, layer in tiles.items()
        }
        self._head = rendered("map/head.html", title=view.title, **_leaflet())
        self._panel = rendered(
            "map/panel.html",
            view=view,
            headlines=headlines.headlines(view),
            proof=sentence(proof(view.tables)),
            quantity=quantity,
            payload=payload,
        )
        self._script = rendered("map/main.js", map=self.get_name())

    def get_name(self) -> str:
        """The map's name in the script. folium's own is random, and would make every page differ."""
        return "plan_map"

    def render(self, **kwargs: Any) -> Any:
        figure: Any = self.get_root()
        figure.header.add_child(_Verbatim(self._head), name="plan")
        figure.html.add_child(_Verbatim(self._panel), name="plan")
        super().render(**kwargs)  # type: ignore[no-untyped-call]
        figure.script.add_child(_Verbatim(self._script), name="plan")


class _Verbatim(Element):
    """Finished text. folium runs any other element as a template, and with it the planner's names."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **kwargs: Any) -> str:
        return self._text


def _tile_options(layer: folium.TileLayer) -> dict[str, Any]:
    return {"attribution": layer.options["attribution"], "maxNativeZoom": layer.options["max_native_zoom"]}


def _leaflet() -> dict[str, Any]:
    """Leaflet's script, and its style sheet with the images inside."""
    files = resources.files(LEAFLET) / "data"

    def image(name: str) -> str:
        return "image/png;base64," + base64.b64encode((files / "images" / name).read_bytes()).decode()

    script = (files / "leaflet.js").read_text(encoding="utf-8")
    style = (files / "leaflet.css").read_text(encoding="utf-8")
    return {
        "leaflet_script": script.partition("//# sourceMappingURL")[0],
        "leaflet_style": re.sub(
            r"url\(images/([\w.-]+)\)", lambda link: f"url(data:{image(link[1])})", style
        ),
        "pin": {option: image(name) for option, name in _PIN.items()},
    }
