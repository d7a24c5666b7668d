"""What a planner does in QGIS."""

import json
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

EXAMPLE = {
    "DEMAND_FIELD": "parcels",
    "CAPACITY_FIELD": "capacity",
    "OPENING_COST_FIELD": "daily_cost",
    "RATE": 0.2,
    "OUTLIERS": "2%",
}
NO_PAGES = {"FORMATS": ["none"]}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []

    def pushWarning(self, warning):
        self.warnings.append(warning)

    def setProgressText(self, text):
        self.steps.append(text)


def run(tool, log=None, **values):
    import processing

    return processing.run(f"capfl:{tool}", {"OUTPUT": "TEMPORARY_OUTPUT"} | values, feedback=log)


def scratch_layer(name, fields, rows, kind="Point?crs=EPSG:32632"):
    """A layer in memory. Each row is a geometry, as WKT or as km along a line, and then its attributes."""
    layer = QgsVectorLayer("&".join([kind, *(f"field={field}" for field in fields.split())]), name, "memory")
    for place, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(attributes)
        if place is not None:
            wkt = place if isinstance(place, str) else f"POINT({500_000 + 1000 * place} 5500000)"
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def column(layer, field):
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    return [feature[field] for feature in layer.getFeatures()]


def dialog_for(tool, **values):
    import processing

    dialog = processing.createAlgorithmDialog(f"capfl:{tool}", values)
    dialog.show()
    return dialog


def wait_until(condition, seconds=300):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        QgsApplication.processEvents()
        time.sleep(0.02)
