"""The formats that GDAL reads for us: shapefile, GeoPackage, File Geodatabase, FlatGeobuf and Esri JSON."""

import codecs
import os
import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote_from_bytes

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import pyogrio.raw
import shapely

from capfl_geo.errors import InputError
from capfl_geo.layers import limits
from capfl_geo.layers.files.code_pages import is_mostly_utf8
from capfl_geo.layers.files.sources import choose_layer, shapefile_parts
from capfl_geo.layers.files.text_files import guess_code_page
from capfl_geo.layers.files.write_ahead_log import pending_log
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats.frames import numbered
from capfl_geo.layers.table import Table
from capfl_geo.names import did_you_mean
from capfl_geo.wording import quoted

_SHAPEFILE_START = b"\0\0\x27\x0a"
_SHX_HEADER_BYTES = 100
_DBF_HEADER_BYTES = 32
_DBF_LANGUAGE_BYTE = 29
_ASCII = bytes(range(128)) + b"_" * 128
_NO_LANGUAGE = (0, 0x57)  # 0x57, "ANSI", is written whatever the text is


def read_shapefile(path: Path, layer: str | None, encoding: str | None, findings: Findings) -> Table:
    """Any of its files may be named. A .dbf on its own is a table."""
    parts = shapefile_parts(path)
    main = ".shp" if ".shp" in parts else ".dbf"
    findings.facts["Format"] = "shapefile" if main == ".shp" else "dBase table"
    if main not in parts:
        raise findings.error("This is one part of a shapefile, and the .shp file is not beside it.")
    if not _is_genuine(parts[main], main):
        raise findings.error(f"The {main} file is empty, damaged, or in another format.")
    if main == ".shp" and ".shx" not in parts:
        raise findings.error("The .shx file is missing. Keep all the files of a shapefile together.")
    if ".dbf" not in parts:
        findings.warnings.append("The .dbf file is missing, so there are no columns.")
    elif not _is_genuine(parts[".dbf"], ".dbf"):
        raise findings.error("The .dbf file, which holds the columns, is empty or damaged.")
    elif main == ".shp":
        _require_equal_counts(parts, findings)
    choose_layer([path.stem], layer, Findings(findings.name))

    encoding = _dbf_encoding(parts, encoding, findings)
    with _plainly_named(parts, main) as file:
        table = _read(str(file), None, findings, encoding)
    table.names_cut = True
    return table


def read_geopackage(path: Path, layer: str | None, findings: Findings) -> Table:
    findings.facts["Format"] = "GeoPackage"
    log = pending_log(path)
    with _plainly_named({".gpkg": path} | ({".gpkg-wal": log} if log else {}), ".gpkg") as file:
        # An immutable database is read without locks, but also without its log. With a log, this is a copy.
        _require_geopackage(sqlite_uri(file.resolve()) + ("" if log else "?immutable=1"), findings)
        return _read(str(file), layer, findings)


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses the file://server/share of `as_uri`, but takes file:////server/share."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote_from_bytes(os.fsencode(text), '/:')}"


def _require_geopackage(uri: str, findings: Findings) -> None:
    try:
        with closing(sqlite3.connect(uri, uri=True)) as database:
            schema = database.execute("select name, coalesce(sql, '') from sqlite_master").fetchall()
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise findings.error(f"The database is damaged ({error}).") from None
    if not any(name == "gpkg_contents" for name, _ in schema):
        raise findings.error("This database is not a GeoPackage. Export the layer as one.")
    for name, sql in schema:
        statement = str(sql).upper()
        if statement.startswith("CREATE VIRTUAL") and "VIRTUAL" in statement.partition("USING")[2]:
            raise findings.error(f"Its table {quoted(name)} refers to another file. Export the layer itself.")


def read_geodatabase(folder: Path, layer: str | None, findings: Findings) -> Table:
    findings.facts["Format"] = "File Geodatabase"
    if folder.suffix.lower() != ".gdb" or not any(folder.glob("*.gdbtable")):
        hint = did_you_mean("", sorted(file.name for file in folder.iterdir()), listing="files in it")
        raise findings.error(f"This is a folder, and not a File Geodatabase. Name a file.{hint}")
    with _plainly_named({".gdb": folder}, ".gdb") as file:
        return _read(str(file), layer, findings)


def read_flatgeobuf(path: Path, layer: str | None, findings: Findings) -> Table:
    findings.facts["Format"] = "FlatGeobuf"
    with path.open("rb") as start:
        # A true header has a zero byte in its length. Without one, GDAL might take the file for XML.
        if 0 not in start.read(12):
            raise findings.error("The file is damaged.")
    with _plainly_named({".fgb": path}, ".fgb") as file:
        return _read(str(file), layer, findings)


def read_esri_json(text: str, findings: Findings) -> Table:
    findings.facts["Format"] = "Esri JSON"
    with tempfile.TemporaryDirectory(prefix="capfl-") as folder:
        (file := Path(folder, "layer.json")).write_text(text, encoding="utf-8", errors="replace")
        return _read(f"ESRIJSON:{file}", None, findings)  # the prefix rules out every other driver


def _is_genuine(path: Path, suffix: str) -> bool:
    with path.open("rb") as file:
        start = file.read(_DBF_HEADER_BYTES)
    if suffix == ".shp":
        return start.startswith(_SHAPEFILE_START)
    return len(start) == _DBF_HEADER_BYTES and start[2] <= 12 and 0 in start  # byte 2 is a month


def _require_equal_counts(parts: dict[str, Path], findings: Findings) -> None:
    """Shapes and rows are paired by position, so a .dbf edited alone gives rows the wrong places."""
    shapes = (parts[".shx"].stat().st_size - _SHX_HEADER_BYTES) // 8
    with parts[".dbf"].open("rb") as file:
        rows = int.from_bytes(file.read(8)[4:], "little")
    if shapes != rows:
        raise findings.error(
            f"It has {max(shapes, 0):,} shapes, but the .dbf file has {rows:,} rows. Export the layer again."
        )


def _dbf_encoding(parts: dict[str, Path], given: str | None, findings: Findings) -> str | None:
    """The encoding of the .dbf file. None leaves it to GDAL, which knows .cpg files and the language byte."""
    stated = parts[".cpg"].read_bytes()[:50].strip().upper() if ".cpg" in parts else b""
    if ".dbf" not in parts or (stated and b"UTF" not in stated):  # UTF-8 is often claimed wrongly
        return None
    with parts[".dbf"].open("rb") as file:
        data = file.read(50_000_000)
    records = int.from_bytes(data[8:10], "little")
    names = [data[at : at + 11].partition(b"\0")[0] for at in range(_DBF_HEADER_BYTES, records - 1, 32)]
    text = b" ".join([*names, data[records:]])
    if text.isascii():
        return None if stated else given
    if is_mostly_utf8(text):
        return "utf-8"
    has_language = not stated and data[_DBF_LANGUAGE_BYTE] not in _NO_LANGUAGE
    return given or (None if has_language else guess_code_page(text, findings))


@contextmanager
def _plainly_named(parts: dict[str, Path], main: str) -> Iterator[Path]:
    """A path at which GDAL can safely read the data.

    The files are copied if GDAL would otherwise miss a part, misread the path, or change a GeoPackage's log.
    """
    path = parts[main].absolute()
    plain = all(part.name in (path.stem + end, path.stem + end.upper()) for end, part in parts.items())
    wkt = parts[".prj"].read_bytes().removeprefix(codecs.BOM_UTF8) if ".prj" in parts else b""
    # pyogrio parses a path as a URI, in which these signs have a meaning.
    is_misparsed = re.search(r"[!;\t\r\n]|^//", str(path)) is not None
    if plain and not is_misparsed and ".gpkg-wal" not in parts and wkt.isascii():
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="capfl-") as folder:
        for suffix, part in parts.items():
            copy = shutil.copytree if part.is_dir() else shutil.copyfile
            copy(part, Path(folder, f"data{suffix}"))
        if wkt:  # pyogrio fails on a CRS whose name is in a code page
            Path(folder, "data.prj").write_bytes(re.sub(rb"^[\x80-\xff]+|\0", b"", wkt).translate(_ASCII))
        yield Path(folder, f"data{main}")


def _read(file: str, layer: str | None, findings: Findings, encoding: str | None = None) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that M is dropped, and that a file strays from its standard
            names = [name for name, _ in pyogrio.list_layers(file) if name != "layer_styles"]
            if len(names) != 1 or layer:
                names = [choose_layer(names, layer, findings)]
            return _read_layer(file, names[0], encoding, findings)
    except UnicodeError:
        raise findings.error(
            "Its text is not in the encoding that it states. Export it again as UTF-8."
        ) from None
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001  (a damaged file raises errors of many kinds)
        raise findings.error(f"It is damaged, or was not copied whole ({error!s:.200}).") from None


def _read_layer(file: str, layer: str, encoding: str | None, findings: Findings) -> Table:
    about = pyogrio.read_info(file, layer=layer, encoding=encoding)
    if about["geometry_type"] is not None:
        limits.require_within(findings.name, about["features"], limits.MAX_ROWS, "rows")
    limits.require_shape(findings.name, about["features"], len(about["fields"]))
    # Two passes: only Arrow keeps whole numbers exact beside nulls, and only the other straightens curves.
    _, keys, shapes, _ = pyogrio.raw.read(
        file, layer=layer, encoding=encoding, columns=[], force_2d=True, return_fids=True
    )
    _, fields = pyogrio.read_arrow(
        file, layer=layer, encoding=encoding, read_geometry=False, return_fids=True
    )
    if len(fields) != len(keys):
        raise findings.error("It is damaged: some of its rows cannot be read.")
    # GIS programs turn a column of whole-number ids into the table's key, which comes first here.
    # The keys called fid, and capfl_row in the QGIS plugin's copies, only count the rows.
    first = 1 if about["fid_column"] in ("", "fid", "capfl_row", *about["fields"]) else 0
    columns = [_as_series(column, findings) for column in fields.columns[first:]]
    cells = pd.DataFrame(dict(enumerate(columns)), index=range(len(keys)))
    cells = numbered(cells.set_axis(fields.column_names[first:], axis="columns"))
    findings.facts.setdefault("Encoding", encoding or str(about["encoding"]).lower())
    geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
    return Table(cells, findings, geometry, about["crs"], row_noun="row" if shapes is None else "feature")


def _as_series(column: pa.ChunkedArray, findings: Findings) -> pd.Series:
    if pa.types.is_timestamp(column.type) and column.type.tz:  # in UTC, since Windows may know no zones
        in_utc = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        column = pc.binary_join_element_wise(in_utc, "Z", "")
    if pa.types.is_temporal(column.type):  # as text, since files hold dates that never were
        column = column.cast(pa.string())
    if column.null_count and (pa.types.is_integer(column.type) or pa.types.is_boolean(column.type)):
        return pd.Series(column.to_pylist(), dtype="Int64" if pa.types.is_integer(column.type) else "boolean")
    if pa.types.is_string(column.type):
        try:
            column.validate(full=True)
        except pa.ArrowInvalid:
            findings.warnings.append(
                "Some letters are cut short, or not in the stated encoding, and are shown as \ufffd."
            )
            raw = column.cast(pa.binary()).to_pylist()
            return pd.Series([None if text is None else text.decode(errors="replace") for text in raw])
    return column.to_pandas()
