"""Clients x sites as distances, times and routes.

On roads: `sources` reads a `Network`, `graph` makes it searchable, `snapping` puts the points on it,
`routing` fills the table and `drawing` traces a plan's routes. `on_roads` runs all this with the `cache`.
"""

from capfl_geo.travel.measures import measure_distances, measure_travel
from capfl_geo.travel.on_roads import road_places
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.travel import Distances, Drawing, Travel

__all__ = [
    "Distances",
    "Drawing",
    "RoadOptions",
    "Travel",
    "measure_distances",
    "measure_travel",
    "road_places",
]
