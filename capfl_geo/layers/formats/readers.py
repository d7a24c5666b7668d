"""Which reader a source needs.

The first bytes decide, not the extension. GDAL also goes by content, and some of its formats (VRT, for one)
name other files or web addresses; so it is handed only what is recognised here as holding its own data.
"""

import os
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.layers.files.sources import SHAPEFILE_PARTS, Source, require_file, split_layer
from capfl_geo.layers.files.text_files import checked_encoding, read_text
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats import archives, gdal
from capfl_geo.layers.formats.delimited import read_delimited
from capfl_geo.layers.formats.frames import read_frame, read_parquet
from capfl_geo.layers.formats.geojson import read_json
from capfl_geo.layers.formats.kml import read_kml
from capfl_geo.layers.formats.workbook import OLD_OFFICE, read_workbook
from capfl_geo.layers.table import Table

_OTHER_FORMATS = {
    (".numbers",): "Export the workbook as .xlsx or CSV.",
    (".7z", ".rar", ".tar", ".bz2", ".xz"): "Unpack the archive first.",
    (".pbf", ".osm", ".graphml"): "This is a road network, for --roads.",
    (".qgz", ".qgs", ".qlr", ".lyr", ".lyrx", ".aprx", ".mxd", ".vrt", ".tab", ".mif"): (
        "Give the data that it refers to, or export the layer as a GeoPackage."
    ),
}


def open_table(source: Source, label: str, encoding: str | None = None) -> Table:
    """The source's rows, not yet interpreted. `label` is what messages call a table in memory."""
    if isinstance(source, pd.DataFrame | gpd.GeoSeries):
        return read_frame(source, Findings(label))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{label} must be a path or a (Geo)DataFrame, not {type(source).__name__}.")
    path, layer = split_layer(source)
    findings = Findings(os.fspath(source))
    try:
        require_file(path, findings)
        if archives.is_archive(path):
            with archives.unpacked(path, layer, findings) as (file, inner_layer):
                return _read_file(file, inner_layer, checked_encoding(encoding), findings)
        return _read_file(path, layer, checked_encoding(encoding), findings)
    except OSError as error:
        advice = " Close it in other programs, or check its permissions." * isinstance(error, PermissionError)
        raise findings.error(f"It cannot be read: {error.strerror or error}.{advice}") from None


def _read_file(path: Path, layer: str | None, encoding: str | None, findings: Findings) -> Table:
    if path.is_dir():
        return gdal.read_geodatabase(path, layer, findings)
    with path.open("rb") as file:
        start = file.read(16)
    suffix = path.suffix.lower()
    if suffix in SHAPEFILE_PARTS:
        return gdal.read_shapefile(path, layer, encoding, findings)
    if start == b"SQLite format 3\0":
        return gdal.read_geopackage(path, layer, findings)
    if start.startswith(b"fgb\x03fgb"):
        return gdal.read_flatgeobuf(path, layer, findings)
    if start.startswith(b"PAR1"):
        _require_no_layer(layer, findings)
        return read_parquet(path, findings)
    for suffixes, advice in _OTHER_FORMATS.items():
        if suffix in suffixes:
            raise findings.error(f"capfl does not read {suffix} files as a layer or a table. {advice}")
    if start.startswith((b"PK\x03\x04", OLD_OFFICE)):
        return read_workbook(path, layer, findings)
    if suffix in (".xlsx", ".xlsm", ".xlsb", ".ods", ".gpkg", ".fgb", ".parquet", ".zip", ".kmz"):
        raise findings.error(f"This is no {suffix} file: it is empty, damaged, or locked with a password.")
    return _read_text_file(path, layer, encoding, findings)


def _read_text_file(path: Path, layer: str | None, encoding: str | None, findings: Findings) -> Table:
    with path.open("rb") as file:
        declared = re.match(rb"""<\?xml [^>]*encoding=["'](?!(?i:utf))([\w-]+)""", file.read(200))
    text = read_text(path, checked_encoding(declared[1].decode()) if declared else encoding, findings)
    if not text or text.isspace():
        raise findings.error("The file is empty.")
    if re.match(r"\s*<[?!\w:]+[^>]*>\s*<", text):
        if path.suffix.lower() == ".xls":
            raise findings.error(
                "This is a web page or XML named .xls. Open it in Excel, and save it as .xlsx."
            )
        return read_kml(text, layer, findings)
    _require_no_layer(layer, findings)
    if "json" in path.suffix.lower() or re.match(r'[\s\x1e]*(\[\s*)?\{\s*"', text):
        return read_json(text, findings)
    return read_delimited(text, findings)


def _require_no_layer(layer: str | None, findings: Findings) -> None:
    if layer is not None:
        raise findings.error("This format has no layers or sheets. Leave out the part from :: on.")
