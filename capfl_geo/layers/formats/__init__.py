"""Each file format as a `Table`."""

from capfl_geo.layers.formats.opening import open_table

__all__ = ["open_table"]
