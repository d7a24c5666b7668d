"""Clients x sites as distances, times and routes.

On roads: `sources` reads a `Network`, `graph` makes it searchable, `snaps` puts the points on it,
`route_table` fills the table and `route_lines` traces a plan's routes. `on_roads` runs all this with the
`cache`. The rules of the road are in `tags`, `turns`, `via_ways`, `through_traffic` and `delays`.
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
