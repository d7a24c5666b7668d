"""Result tables as files, and the safe writing of folders."""

from capfl_geo.export.csv_files import write_csv
from capfl_geo.export.folder import read_summary, require_free, require_free_file, write_file, write_folder
from capfl_geo.export.geojson import write_geojson
from capfl_geo.export.result_folder import add_formats, read_tables, result_files, write_tables
from capfl_geo.export.tables import ResultTables

__all__ = [
    "ResultTables",
    "add_formats",
    "read_summary",
    "read_tables",
    "require_free",
    "require_free_file",
    "result_files",
    "write_csv",
    "write_file",
    "write_folder",
    "write_geojson",
    "write_tables",
]
