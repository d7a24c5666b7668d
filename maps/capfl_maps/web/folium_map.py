"""The same map for notebooks, where other folium layers can be added to it."""

from typing import Any, ClassVar

import folium
from branca.element import Element

from capfl_maps.view import PlanView
from capfl_maps.web.parts import MAP_ID, MAP_OPTIONS, head_html, plan_html, script


class PlanMap(folium.Map):
    """A folium map of a plan that needs no network."""

    default_js: ClassVar[list[tuple[str, str]]] = []  # type: ignore[misc]
    default_css: ClassVar[list[tuple[str, str]]] = []  # type: ignore[misc]
    glyphicons_css = ""

    def __init__(self, view: PlanView) -> None:
        super().__init__(tiles=None, zoom_control=False)
        self.options.update(MAP_OPTIONS)
        self._head, self._panel = head_html(view.title), plan_html(view)
        self._script = f"{script()}\nshowPlan({MAP_ID});"

    def get_name(self) -> str:
        """The map's name in the script. folium's own is random, and would make every page differ."""
        return MAP_ID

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
