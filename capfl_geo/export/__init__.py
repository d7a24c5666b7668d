"""The tables of a result, the files that they are written to, and the safe writing of folders."""

from capfl_geo.export.folder import (
    read_summary,
    require_free,
    require_free_file,
    reserved,
    write_file,
    write_folder,
)
from capfl_geo.export.formats.csv_files import write_csv
from capfl_geo.export.formats.geojson import write_geojson
from capfl_geo.export.result_tables import ResultTables

__all__ = [
    "ResultTables",
    "read_summary",
    "require_free",
    "require_free_file",
    "reserved",
    "write_csv",
    "write_file",
    "write_folder",
    "write_geojson",
]
