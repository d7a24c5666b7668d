"""A plan's layers on the map. Their styles come with capfl's GeoPackage."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

LAYERS = {"sites": "PLAN_SITES", "clients": "PLAN_CLIENTS", "routes": "ROUTES", "catchments": "CATCHMENTS"}
"""Each layer of the GeoPackage with the name of its output, from the top of the map to the bottom."""


def layers_of(folder: Path) -> dict[str, Any]:
    """The layers that this plan has, by their output's name. One with no places has no routes."""
    parts = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(folder / "plan.gpkg"))
    sources = {part.name(): part.uri() for part in parts}
    return {
        output: QgsVectorLayer(sources[name], name.capitalize(), "ogr")
        for name, output in LAYERS.items()
        if name in sources
    }


def group_for(title: str, summary: dict[str, Any]) -> str:
    """The name of a plan's group of layers. It has the time, as Processing merges groups of one name."""
    return f"{title}: {len(summary['open_sites'])} open, at {time.strftime('%H:%M:%S')}"


def load_on_completion(layers: dict[str, Any], group: str, context: Any) -> None:
    for height, (output, layer) in enumerate(reversed(layers.items())):
        details = QgsProcessingContext.LayerDetails(layer.name(), context.project(), output)
        details.forceName, details.groupName, details.layerSortKey = True, group, height
        # Given only the path, Processing would open the layer without its style.
        context.temporaryLayerStore().addMapLayer(layer)
        context.addLayerToLoadOnCompletion(layer.id(), details)


class LateLoader(QObject):
    """Processing loads nothing after Cancel, so this loads the best plan so far, in the main thread."""

    stopped = pyqtSignal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.stopped.connect(self._load)

    def _load(self, folder: str, group_name: str) -> None:
        project = QgsProject.instance()
        group = project.layerTreeRoot().insertGroup(0, group_name)
        for layer in layers_of(Path(folder)).values():
            group.addLayer(project.addMapLayer(layer, addToLegend=False))
