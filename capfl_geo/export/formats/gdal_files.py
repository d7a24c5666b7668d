"""The boundary to GDAL, which writes GeoPackages and shapefiles.

GDAL does not always say when the disk is full, and pyogrio takes ``!`` and ``;`` in a path for URI syntax.
So files are written in a local folder with a plain name, read back, and only then copied to their place.
"""

import contextlib
import datetime
import errno
import os
import secrets
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.util import vsi_path

from capfl_geo.export.cells import one_type_each

_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)
_UTC = 100
"""GDAL's code for the time zone."""


@contextlib.contextmanager
def staged(path: Path) -> Iterator[Path]:
    """The path to give `write_layer`. What it writes there becomes `path` and the files beside it."""
    places = [Path(tempfile.gettempdir()), path.absolute().parent, Path("/tmp")]
    place = next((each for each in places if vsi_path(str(each / "x")) == str(each / "x")), places[0])
    (stage := place / f"capfl-{secrets.token_hex(8)}").mkdir(mode=0o700)
    try:
        yield (main := stage / f"layer{path.suffix.casefold()}")
        for file in stage.iterdir():
            shutil.copyfile(file, path if file == main else path.with_suffix(file.suffix))
    except _GDAL_ERRORS as error:
        if shutil.disk_usage(stage).free < 2**20:
            raise OSError(errno.ENOSPC, f"{os.strerror(errno.ENOSPC)} in {place}") from None
        raise OSError(f"GDAL could not write {path.name} ({error})") from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def write_layer(table: pd.DataFrame, path: Path, geometry_type: str = "Point", **options: Any) -> None:
    """Write a table, or a layer of that type of geometry, and make sure that all of it has arrived."""
    geometry = None
    if isinstance(table, gpd.GeoDataFrame):
        geometry = shapely.to_wkb(table.geometry.to_numpy())
        code = table.crs.to_epsg(min_confidence=100)
        options |= {
            "crs": f"EPSG:{code}" if code else table.crs.to_wkt(),
            "geometry_type": geometry_type,
            "promote_to_multi": geometry_type != "Point",
        }
        table = pd.DataFrame(table.drop(columns=table.geometry.name))
    if path.suffix == ".gpkg":
        options["dataset_options"] = {"VERSION": "1.2"}  # later versions draw a warning from QGIS 3.22
    else:
        options["encoding"] = "UTF-8"
    table, values, in_utc = one_type_each(table, dates=True), [], {}
    for name, column in table.items():
        values.append(_as_array(column, has_times=path.suffix == ".gpkg"))
        if values[-1].dtype.kind == "M" and any(getattr(cell, "tzinfo", None) for cell in column):
            in_utc[name] = np.full(len(table), _UTC)
    masks = [
        column.isna().to_numpy() if each.dtype.kind in "biu" else None
        for each, (_, column) in zip(values, table.items(), strict=True)
    ]
    with warnings.catch_warnings():
        # Values that a format cannot hold have warnings of our own, and a full disk is found below.
        warnings.simplefilter("ignore", RuntimeWarning)
        pyogrio.raw.write(
            str(path), geometry, values, list(table), field_mask=masks, gdal_tz_offsets=in_utc, **options
        )
        keys = pyogrio.raw.read(str(path), layer=options.get("layer"), columns=[], return_fids=True)[1]
    if len(keys) != len(table) or (path.suffix == ".shp" and not _has_every_byte(path)):
        raise pyogrio.errors.DataLayerError("the file is cut short")


def _as_array(column: pd.Series, *, has_times: bool) -> np.ndarray:
    """A column of `one_type_each`, as the array from which GDAL takes the field's type."""
    if column.dtype.kind in "biuf":
        kind: Any = {"b": bool, "f": float}.get(column.dtype.kind, np.int64)
        return np.asarray(column.to_numpy(kind, na_value=np.nan if kind is float else 0))
    cells = column.to_numpy(object, na_value=None)
    first = next((cell for cell in cells if cell is not None), None)
    if not isinstance(first, datetime.date):
        return np.asarray(cells)
    if not isinstance(first, datetime.datetime):
        return np.array(cells, dtype="datetime64[D]")
    if not has_times:
        return np.array([cell and cell.isoformat() for cell in cells], dtype=object)
    local = [
        cell.astimezone(datetime.UTC).replace(tzinfo=None) if cell and cell.tzinfo else cell for cell in cells
    ]
    return np.array(local, dtype="datetime64[ms]")


def _has_every_byte(shapefile: Path) -> bool:
    """Whether each part is as long as its header says."""
    for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
        if not (part := shapefile.with_suffix(suffix)).exists() and suffix == ".prj":
            continue  # not every CRS can be written as one
        with part.open("rb") as file:
            head = file.read(100)
        promised = 1
        if suffix in (".shp", ".shx"):
            promised = max(100, 2 * int.from_bytes(head[24:28], "big"))
        elif suffix == ".dbf":
            rows, start, width = (int.from_bytes(head[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
            promised = max(32, start + rows * width)
        if part.stat().st_size < promised:
            return False
    return True
