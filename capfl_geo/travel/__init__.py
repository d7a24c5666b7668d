"""Clients x sites as distances, times and routes."""

from capfl_geo.travel.measuring import measure_travel
from capfl_geo.travel.model import Drawing, Travel
from capfl_geo.travel.options import RoadOptions

__all__ = ["Drawing", "RoadOptions", "Travel", "measure_travel"]
