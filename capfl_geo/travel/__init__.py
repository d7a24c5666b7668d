"""Clients x sites as distances, times and routes.

On roads: `sources` reads a `Network`, `graph` makes it searchable, `snaps` puts the points on it,
`router` finds routes and `route_lines` traces those of a plan. A large study has a `road_table` of its
`near_sites`. `on_roads` runs all this with the `kept_routes` of the `cache`.
The rules of the road are in `tags`, `turns`, `via_ways`, `through_traffic` and `delays`.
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
