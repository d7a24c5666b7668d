"""Small road maps, laid out in metres east and north of a place on the equator."""

from xml.sax.saxutils import quoteattr

import geopandas as gpd
import numpy as np
import shapely

from capfl_geo.layers import read_clients, read_sites
from capfl_geo.travel import RoadOptions, measure_travel

METRES_IN_A_DEGREE = np.array([111319.4908, 110574.2758])


def degrees(places, lon=10):
    east, north = (np.array(places, dtype=float).reshape(-1, 2) / METRES_IN_A_DEGREE).T
    return np.column_stack([(east + lon + 180) % 360 - 180, north])


def points(places, prefix, lon=10):
    ids = [f"{prefix}{number}" for number in range(len(places))]
    return gpd.GeoDataFrame({"id": ids}, geometry=shapely.points(degrees(places, lon)), crs=4326)


def lines(*paths, **columns):
    return gpd.GeoDataFrame(
        columns, geometry=[shapely.linestrings(degrees(path)) for path in paths], crs=4326
    )


def layers(clients, sites, lon=10):
    return read_clients(points(clients, "c", lon)), read_sites(points(sites, "s", lon))


def travel(roads, clients, sites, *, measure=None, max_travel=None, **options):
    return measure_travel(
        *layers(clients, sites), roads=RoadOptions(roads, **options), measure=measure, max_travel=max_travel
    )


def metres(roads, start, end, **options):
    """The length of the route from one place to another."""
    return 1000 * travel(roads, [end], [start], **{"direction": "from-site"} | options).pairs.dense()[0, 0]


class ToyMap:
    """Ways that pass through the same place share a node there."""

    def __init__(self, lon=10):
        self.lon, self.nodes, self.node_tags, self.ways, self.relations = lon, {}, {}, [], []

    def node(self, place, **tags):
        node = self.nodes.setdefault(tuple(place), len(self.nodes) + 1)
        self.node_tags.setdefault(node, {}).update(tags)
        return node

    def way(self, *places, **tags):
        tags = tags if "route" in tags else {"highway": "residential"} | tags
        self.ways.append(([self.node(place) for place in places], tags))
        return len(self.ways)

    def restrict(self, rule, from_way, via, to_way, **tags):
        """`via` is a place, or a list of ways."""
        vias = (
            [("way", way, "via") for way in via]
            if isinstance(via, list)
            else [("node", self.node(via), "via")]
        )
        members = [("way", from_way, "from"), *vias, ("way", to_way, "to")]
        self.relations.append((members, {"type": "restriction", "restriction": rule} | tags))

    def elements(self):
        """As Overpass gives them."""
        places = degrees(list(self.nodes), self.lon).round(7).tolist()
        return [
            *(
                {"type": "node", "id": node, "lon": lon, "lat": lat, "tags": self.node_tags[node]}
                for node, (lon, lat) in enumerate(places, 1)
            ),
            *(
                {"type": "way", "id": way, "nodes": nodes, "tags": tags}
                for way, (nodes, tags) in enumerate(self.ways, 1)
            ),
            *(
                {
                    "type": "relation",
                    "id": relation,
                    "members": [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members],
                    "tags": tags,
                }
                for relation, (members, tags) in enumerate(self.relations, 1)
            ),
        ]

    def save(self, folder, name="roads.osm", elements=None):
        parts = map(_xml, self.elements() if elements is None else elements)
        (folder / name).write_text(f'<osm version="0.6">{"".join(parts)}</osm>', encoding="utf-8")
        return folder / name


def _xml(element):
    def attributes(values):
        return " ".join(f"{key}={quoteattr(str(value))}" for key, value in values.items())

    own = {key: element[key] for key in ("id", "lon", "lat") if key in element}
    inner = [
        *(f'<nd ref="{node}"/>' for node in element.get("nodes", ())),
        *(f"<member {attributes(member)}/>" for member in element.get("members", ())),
        *(f"<tag {attributes({'k': key, 'v': value})}/>" for key, value in element["tags"].items()),
    ]
    return f"<{element['type']} {attributes(own)}>{''.join(inner)}</{element['type']}>"


def block(**tags):
    """A street from (0, 0) to (1000, 0), whose middle has these tags, and a way round of 1,600 m."""
    toy = ToyMap()
    toy.way((0, 0), (200, 0))
    toy.way((200, 0), (500, 0), (800, 0), **tags)
    toy.way((800, 0), (1000, 0))
    toy.way((200, 0), (200, 300), (800, 300), (800, 0))
    return toy
