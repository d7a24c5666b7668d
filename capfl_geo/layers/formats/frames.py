"""Tables that arrive with their types: data frames in memory, and Parquet files."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from capfl_geo.errors import InputError
from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.table import Table


def read_frame(frame: pd.DataFrame | gpd.GeoSeries, findings: Findings) -> Table:
    """Rows are counted from 1. An index that was set on purpose becomes a column."""
    frame = gpd.GeoDataFrame(geometry=frame) if isinstance(frame, gpd.GeoSeries) else frame
    geometry, crs, cells = None, None, pd.DataFrame(frame)
    shapes = [name for name, kind in frame.dtypes.items() if kind.name == "geometry"]
    if shapes:
        active = getattr(frame, "active_geometry_name", None)
        name = active if active in shapes else shapes[0]
        geometry, crs = np.asarray(frame[name], dtype=object), frame[name].array.crs
        cells = cells.drop(columns=name)
        for other in set(shapes) - {name}:
            cells[other] = shapely.to_wkt(np.asarray(cells[other]), rounding_precision=-1)
    levels = [level for level in cells.index.names if level is not None and level not in cells.columns]
    if levels or (cells.index.names == [None] and not pd.api.types.is_integer_dtype(cells.index)):
        cells = cells.reset_index(levels or None, allow_duplicates=True)
    return Table(numbered(cells), findings, geometry, crs)


def read_parquet(path: Path, findings: Findings) -> Table:
    import pyarrow.parquet

    try:
        with path.open("rb") as file:
            parquet = pyarrow.parquet.ParquetFile(file)
            about = parquet.metadata
            limits.require_shape(findings.name, about.num_rows, about.num_columns)
            size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            limits.require_within(findings.name, size, limits.MAX_UNPACKED_BYTES, "unpacked bytes")
            if b"geo" in (about.metadata or {}):
                findings.facts["Format"] = "GeoParquet"
                frame = gpd.read_parquet(file)
            else:
                findings.facts["Format"] = "Parquet"
                frame = parquet.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, shapely.errors.ShapelyError, ValueError, KeyError, RuntimeError) as error:
        raise findings.error(f"It cannot be read as Parquet ({error!s:.200}).") from None
    return read_frame(frame, findings)


def numbered(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.set_axis(pd.RangeIndex(1, len(cells) + 1))
