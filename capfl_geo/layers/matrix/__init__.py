"""The planner's own table of travel, long or wide."""

from capfl_geo.layers.matrix.mentions import id_column_in
from capfl_geo.layers.matrix.options import MatrixOptions
from capfl_geo.layers.matrix.reader import open_matrix, read_matrix
from capfl_geo.layers.matrix.site_names import SiteNames, site_names

__all__ = ["MatrixOptions", "SiteNames", "id_column_in", "open_matrix", "read_matrix", "site_names"]
