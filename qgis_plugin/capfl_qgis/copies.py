"""Copies of the planner's layers as files, with their selections, filters, joins and unsaved edits."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsVectorFileWriter

from .processes import Failure

_LONGEST_NAME = 50


def copy_of(source: Any, request: Any, folder: Path, context: Any, is_cancelled: Callable[[], bool]) -> Path:
    """Write the features to a new GeoPackage. It is named after their layer, as messages will quote it."""
    name = re.sub(r"[^\w-]+", "_", source.sourceName())[:_LONGEST_NAME].strip("_") or "layer"
    folder.mkdir(parents=True, exist_ok=True)
    path = unused(folder / f"{name}.gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", "features"
    # With a key of its own, the copy keeps a field called fid as it keeps any other.
    options.layerOptions = ["FID=capfl_row", "GEOMETRY_NAME=capfl_geometry", "SPATIAL_INDEX=NO"]
    # With a fixed date, the same roads give the same bytes, which capfl then finds in its cache.
    gdal.SetThreadLocalConfigOption("OGR_CURRENT_DATE", "2000-01-01T00:00:00.000Z")
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    try:
        for feature in source.getFeatures(request):
            if is_cancelled():
                raise Failure("The tool was cancelled before there was a result.")
            if writer.hasError() or not writer.addFeature(feature):
                raise Failure(f"The layer {source.sourceName()} cannot be copied: {writer.errorMessage()}")
    finally:
        del writer  # this closes the file
        gdal.SetThreadLocalConfigOption("OGR_CURRENT_DATE", None)
    return path


def osm_file_of(layer: Any) -> Path | None:
    """The OpenStreetMap extract that the layer shows, if it shows one. A copy would lose most of its tags."""
    if layer is None or layer.providerType() != "ogr":
        return None
    path = Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"])
    return path if path.suffix.casefold() in (".pbf", ".osm") else None


def unused(path: Path) -> Path:
    """The path, or if that is taken, the first free one of NAME-2, NAME-3 and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())
