"""Roads from an OpenStreetMap extract, a download, an osmnx graph or a layer of lines."""

from capfl_geo.travel.sources.readers import name_of, read_network

__all__ = ["name_of", "read_network"]
