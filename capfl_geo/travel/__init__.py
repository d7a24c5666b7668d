"""Clients x sites as distances, times and routes.

`measures` chooses between a matrix, straight lines and roads. On roads, `on_roads` runs these steps:
`sources` reads the `roads`, `graph` makes them searchable, `snap` puts the points on them, and `routes` finds
the ways between the points. What took long is kept in the `cache`.
"""

from capfl_geo.travel.distances import measure_distances
from capfl_geo.travel.measures import measure_travel
from capfl_geo.travel.on_roads import road_places
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.travel import Drawing, Travel

__all__ = [
    "Drawing",
    "RoadOptions",
    "Travel",
    "measure_distances",
    "measure_travel",
    "road_places",
]
