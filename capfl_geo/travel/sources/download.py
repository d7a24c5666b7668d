"""The roads around the points, downloaded from an Overpass server through osmnx."""

import json
import math
import socket
import ssl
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
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.network import Network
from capfl_geo.travel.roads.passages import NodeRule
from capfl_geo.travel.roads.profiles import Profile
from capfl_geo.travel.roads.tags import node_rule, passage_of
from capfl_geo.travel.sources.osm import OsmRoads, Way
from capfl_geo.version import VERSION

LEAST_MARGIN_KM = 5
MOST_SQUARE_KM = 10_000
KEPT_DAYS = 30
PAUSES_S = (2, 10)
"""The seconds before each retry, unless the server asks for more."""
AFTER_TOO_MANY_S = 30
"""The public servers ask for this pause after the status 429."""
LONGEST_PAUSE_S = 60
QUERY_S = 180
USER_AGENT = f"capfl/{VERSION} (depot siting; through osmnx)"

_ELSE = "Or download an extract (.osm.pbf), such as from download.geofabrik.de, and give it as --roads."


class _TurnedAway(Exception):
    """Raised from inside osmnx, which would otherwise retry for ever."""

    def __init__(self, response: Any) -> None:
        super().__init__(f"{response.status_code} {response.reason}")
        asked = response.headers.get("Retry-After", "")
        least_s = AFTER_TOO_MANY_S if response.status_code == 429 else 0
        self.pause_s = max(least_s, int(asked) if asked.isdecimal() else 0)
        self.is_block = response.status_code in (403, 406)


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
        elements = _elements(query, server, progress)
        _network(elements, profile, area)  # An answer that is of no use must not be kept.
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
    usual = {*profile.speeds, "track"} - {"ferry"}
    by_permit = profile.by_permit.keys() - usual - {"ferry"}
    wanted = (
        f'way["highway"~"^({"|".join(sorted(usual))})$"]',
        f'way["highway"~"^({"|".join(sorted(by_permit))})$"][~"^({"|".join(profile.access[:-1])})$"~"."]',
        'way["route"~"^(ferry|shuttle_train)$"]',
    )
    boxes = [",".join(f"{degrees:.5f}" for degrees in box) for box in area.boxes()]
    ways = "".join(f"{kind}({box});" for kind in wanted for box in boxes)
    return (
        f"[out:json][timeout:{QUERY_S}];({ways})->.roads;"
        '(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];);out;'
    )


def _elements(query: str, server: str | None, progress: OnProgress) -> list[dict[str, Any]]:
    # osmnx's public functions ask for no turn restrictions, so the query goes to its request function.
    from osmnx import _overpass, settings
    from requests.exceptions import SSLError

    server = server or settings.overpass_url
    host = urlsplit(server).hostname
    for pause_s in (*PAUSES_S, None):
        try:
            with _osmnx_set_up(server), _system_certificates():
                answer = _overpass._overpass_request(OrderedDict(data=query))
            break
        except _TurnedAway as answered:
            if answered.is_block:
                raise InputError(
                    f"The Overpass server {host} refuses requests from this computer ({answered}), so trying "
                    f"again will not help. Name another with --overpass-url. {_ELSE}"
                ) from None
            if pause_s is None or answered.pause_s > LONGEST_PAUSE_S:
                raise InputError(
                    f"The Overpass server {host} is busy ({answered}). Try later, or name another with "
                    f"--overpass-url. {_ELSE}"
                ) from None
            progress(Progress(f"Waiting {max(pause_s, answered.pause_s)} s, as the server of roads is busy"))
            time.sleep(max(pause_s, answered.pause_s))
        except SSLError:
            raise InputError(
                f"No secure connection to {host} could be made: this computer may not trust its certificate. "
                f"Behind a company's proxy, have the proxy's certificate added to the system's. {_ELSE}"
            ) from None
        except ValueError as error:  # Both osmnx and our hook raise these.
            raise InputError(
                f"The answer of {host} is cut off or is not Overpass data ({error!s:.150}). Try again, "
                f"or check --overpass-url. {_ELSE}"
            ) from None
        except OSError as error:  # The errors of requests are of this kind.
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
    if response.status_code in (403, 406, 429, 502, 503, 504):
        raise _TurnedAway(response)
    if not response.ok:
        raise ValueError(f"{response.status_code} {response.reason}")


@contextmanager
def _osmnx_set_up(server: str) -> Iterator[None]:
    """osmnx's settings are global, and it replaces the resolver of host names: put both back afterwards."""
    from osmnx import settings

    ours = {
        "overpass_url": server,
        "overpass_rate_limit": False,  # It would wait without end for a free slot.
        "use_cache": False,  # It would keep cut-off answers for ever, in the working folder.
        "doh_url_template": None,  # When offline, it would ask a public resolver.
        "http_user_agent": USER_AGENT,
        "http_referer": USER_AGENT,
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


@contextmanager
def _system_certificates() -> Iterator[None]:
    """requests trusts only its own list of certificates, which lacks that of a company's proxy."""
    import truststore

    was_injected = ssl.SSLContext.__module__.startswith("truststore")
    truststore.inject_into_ssl()
    try:
        yield
    finally:
        if not was_injected:
            truststore.extract_from_ssl()


def _network(elements: list[dict[str, Any]], profile: Profile, area: Area) -> Network:
    node_rules: dict[int, NodeRule] = {}
    roads = OsmRoads(profile, node_rules)
    try:
        places = {one["id"]: (one["id"], one["lon"], one["lat"]) for one in elements if one["type"] == "node"}
        ways, nodes = [], []
        for element in elements:
            tags = element.get("tags", {})
            if element["type"] == "node":
                if rule := node_rule(tags, profile):
                    node_rules[element["id"]] = rule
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
