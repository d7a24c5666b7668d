"""The roads around the points, downloaded from an Overpass server through osmnx."""

import json
import math
import socket
import time
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast
from urllib.parse import urlsplit

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.area import Area
from capfl_geo.travel.cache import Arrays, key_of, remembered
from capfl_geo.travel.network import Network
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.profiles import Profile
from capfl_geo.travel.sources.osm import OsmRoads, Way
from capfl_geo.travel.tags import passage_of

LEAST_MARGIN_KM = 5
MOST_SQUARE_KM = 10_000
KEPT_DAYS = 30
PAUSES_S = (2, 10)
"""Before each retry, unless the server names a pause of its own."""
LONGEST_PAUSE_S = 60
QUERY_S = 180

_ELSE = "Or download an extract (.osm.pbf), for one from download.geofabrik.de, and give it as --roads."


class _Busy(Exception):
    """Raised from inside osmnx, which would otherwise retry for ever."""

    def __init__(self, response: Any) -> None:
        super().__init__(f"{response.status_code} {response.reason}")
        pause = response.headers.get("Retry-After", "")
        self.pause_s = min(int(pause), LONGEST_PAUSE_S) if pause.isdecimal() else None


def download_roads(points: Floats, profile: Profile, options: RoadOptions, progress: OnProgress) -> Network:
    area = Area.around(points)
    margin_km = options.road_margin
    area = area.widened(max(LEAST_MARGIN_KM, area.diagonal_km / 10) if margin_km is None else margin_km)
    if (square_km := math.prod(area.sides_km)) > MOST_SQUARE_KM:
        raise InputError(
            f"The points and their margin span {square_km:,.0f} square km, and --roads osm downloads at most "
            f"{MOST_SQUARE_KM:,}. Look for a stray point. {_ELSE}"
        )
    query, server = _query(area, profile), _server(options.overpass_url)

    def fetch() -> Arrays:
        progress(Progress("Downloading the roads"))
        elements = _elements(query, server)
        _network(elements, profile, area)  # an answer that is of no use must not be kept
        return {"elements": np.frombuffer(zlib.compress(json.dumps(elements).encode(), 1), dtype=np.uint8)}

    kept = remembered(None if options.no_cache else key_of(server, query), fetch, days=KEPT_DAYS)
    return _network(json.loads(zlib.decompress(kept["elements"].tobytes())), profile, area)


def _server(url: str | None) -> str | None:
    if url is None:
        return None
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url.rstrip("/").removesuffix("/interpreter")
    except ValueError:
        pass
    raise InputError(f"--overpass-url must be an address such as https://HOST/api; it is {url!r}.")


def _query(area: Area, profile: Profile) -> str:
    """The profile's classes of road, with their nodes and turn restrictions. Only our own text goes in."""
    classes = "|".join(sorted({*profile.speeds, *profile.by_permit} - {"ferry"}))
    wanted = (f'way["highway"~"^({classes})$"]', 'way["route"~"^(ferry|shuttle_train)$"]')
    boxes = [",".join(f"{degrees:.5f}" for degrees in box) for box in area.boxes()]
    ways = "".join(f"{kind}({box});" for kind in wanted for box in boxes)
    return (
        f"[out:json][timeout:{QUERY_S}];({ways})->.roads;"
        '(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];);out;'
    )


def _elements(query: str, server: str | None) -> list[dict[str, Any]]:
    # osmnx's public functions ask for no turn restrictions, so the query goes to its request function.
    from osmnx import _overpass, settings

    server = server or settings.overpass_url
    host = urlsplit(server).hostname
    for pause_s in (*PAUSES_S, None):
        try:
            with _osmnx_set_up(server):
                answer = _overpass._overpass_request(OrderedDict(data=query))
            break
        except _Busy as busy:
            if pause_s is None:
                raise InputError(
                    f"The Overpass server {host} is busy ({busy}, {len(PAUSES_S) + 1} times). Try later, or "
                    f"name another with --overpass-url. {_ELSE}"
                ) from None
            time.sleep(pause_s if busy.pause_s is None else busy.pause_s)
        except ValueError as error:  # osmnx's own errors, and ours from the hook
            raise InputError(
                f"The answer of {host} is cut off or is not Overpass data ({error!s:.150}). Try again, "
                f"or check --overpass-url. {_ELSE}"
            ) from None
        except OSError as error:  # those of requests
            raise InputError(
                f"The roads could not be downloaded from {host} ({type(error).__name__}): this computer is "
                f"offline, or the server is down or broke off. Check the connection. {_ELSE}"
            ) from None
    if "remark" in answer or not isinstance(answer.get("elements"), list):
        remark = str(answer.get("remark", "no list of elements"))
        raise InputError(
            f"The answer of {host} is cut off: roads are missing ({remark!r:.150}). Try later. {_ELSE}"
        )
    return cast(list[dict[str, Any]], answer["elements"])


def _check_status(response: Any, **_: Any) -> None:
    if response.status_code in (429, 502, 503, 504):
        raise _Busy(response)
    if not response.ok:
        raise ValueError(f"{response.status_code} {response.reason}")


@contextmanager
def _osmnx_set_up(server: str) -> Iterator[None]:
    """osmnx's settings are global, and it replaces the resolver of host names: put both back afterwards."""
    from osmnx import settings

    ours = {
        "overpass_url": server,
        "overpass_rate_limit": False,  # it waits without end for a free slot; our retries are capped
        "use_cache": False,  # it would keep cut-off answers, for ever, in the working folder
        "doh_url_template": None,  # when offline it would ask a public resolver
        "requests_timeout": (15, QUERY_S + 20),
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": _check_status}},
    }
    theirs, resolver = {name: getattr(settings, name) for name in ours}, socket.getaddrinfo
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)
        socket.getaddrinfo = resolver


def _network(elements: list[dict[str, Any]], profile: Profile, area: Area) -> Network:
    roads = OsmRoads(profile)
    try:
        places = {one["id"]: (one["id"], one["lon"], one["lat"]) for one in elements if one["type"] == "node"}
        ways, nodes = [], []
        for element in elements:
            tags = element.get("tags", {})
            if element["type"] == "node":
                roads.add_node(element["id"], tags)
            elif element["type"] == "relation":
                roads.add_relation(
                    tags, [(one["type"][0], one["ref"], one["role"]) for one in element["members"]]
                )
            elif passage := passage_of(tags, profile):
                ways.append(Way(element["id"], tags, passage, len(element["nodes"])))
                nodes += [places[node] for node in element["nodes"]]
        roads.add_ways(ways, np.array(nodes, dtype=float).reshape(-1, 3))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"The downloaded roads are cut off or damaged ({error!r:.80}). Try again. {_ELSE}"
        ) from None
    if (network := roads.network()) is None:
        raise InputError(
            f"OpenStreetMap has no roads for --profile {profile.name} around {area}, so they do not cover "
            "the points. Check the CRS of the points."
        )
    return network
