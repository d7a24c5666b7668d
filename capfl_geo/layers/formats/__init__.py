"""Each file format as a `Table`."""

from capfl_geo.layers.formats.readers import open_table

__all__ = ["open_table"]
