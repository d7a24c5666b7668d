"""The public benchmark sets, read as problems with their published values."""

import csv
import gzip
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from benchmarks.instances import DATA
from capfl_geo.arrays import Floats
from capfl_geo.problem import Problem, changed

Listing = dict[str, str]


@dataclass(frozen=True)
class Published:
    name: str
    problem: Problem
    value: float


def listings(collection: str, variant: str | None = None, data: Path = DATA) -> list[Listing]:
    """The rows of a set's optima.csv; `variant` is split, single or uncapacitated."""
    with (data / "bench" / collection / "optima.csv").open(encoding="utf-8") as file:
        return [listing for listing in csv.DictReader(file) if variant in (None, listing["variant"])]


def published(collection: str, variant: str | None = None, data: Path = DATA) -> Iterator[Published]:
    return (read(collection, listing, data) for listing in listings(collection, variant, data))


def read(collection: str, listing: Listing, data: Path = DATA) -> Published:
    problem = READERS[collection](_numbers(data / "bench" / collection / listing["file"], listing), listing)
    value = float(listing["optimum"])
    if listing["variant"] == "max-cover":  # the value is the demand covered, and our cost is the rest
        value = float(listing["total_demand"]) - value
    return Published(listing["instance"], problem, value)


def _numbers(path: Path, listing: Listing) -> Floats:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    text = content.split(b"\0")[0].decode("latin-1").replace("capacity", listing["capacity"])
    body = text.rpartition("NODE_COORD_SECTION")[2].replace("DEMAND_SECTION", "").replace("EOF", "")
    return np.array(body.split(), dtype=float)


def _from_whole_costs(costs: Floats, demand: Floats, listing: Listing, **limits: object) -> Problem:
    unit_cost = costs / np.where(demand > 0, demand, 1)[:, None]
    return Problem(unit_cost, demand, split=listing["variant"] == "split", **limits)


def _orlib_cap(numbers: Floats, listing: Listing) -> Problem:
    num_sites, num_clients = numbers[:2].astype(int)
    sites = numbers[2 : 2 + 2 * num_sites].reshape(-1, 2)
    clients = numbers[2 + 2 * num_sites :].reshape(num_clients, -1)
    capacity = None if listing["variant"] == "uncapacitated" else sites[:, 0]
    return _from_whole_costs(
        clients[:, 1:], clients[:, 0], listing, capacity=capacity, opening_cost=sites[:, 1]
    )


def _orlib_pmed(numbers: Floats, listing: Listing) -> Problem:
    size, _, medians = numbers[:3].astype(int)
    lengths = np.zeros((size, size))
    for one, other, length in numbers[3:].reshape(-1, 3).astype(int):
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    return Problem(shortest_path(lengths), max_sites=medians)


def _orlib_pmedcap(numbers: Floats, listing: Listing) -> Problem:
    at = 1
    for _ in range(int(listing["instance"].split("-")[1])):
        size, medians, capacity = numbers[at + 2 : at + 5].astype(int)
        points = numbers[at + 5 : at + 5 + 4 * size].reshape(-1, 4)
        at += 5 + 4 * size
    costs = np.floor(cdist(points[:, 1:3], points[:, 1:3]))
    return _from_whole_costs(costs, points[:, 3], listing, capacity=capacity, max_sites=medians)


def _sjc(numbers: Floats, listing: Listing) -> Problem:
    points = numbers[2:].reshape(-1, 4)
    costs = cdist(points[:, :2], points[:, :2])
    return _from_whole_costs(costs, points[:, 3], listing, capacity=points[:, 2], max_sites=int(numbers[1]))


def _single_source(numbers: Floats, listing: Listing) -> Problem:
    num_sites, num_clients = numbers[:2].astype(int)
    sites, demand, costs, _ = np.split(
        numbers[2:], np.cumsum([2 * num_sites, num_clients, num_sites * num_clients])
    )
    return _from_whole_costs(
        costs.reshape(num_sites, -1).T, demand, listing, capacity=sites[::2], opening_cost=sites[1::2]
    )


def _tbed1(numbers: Floats, listing: Listing) -> Problem:
    num_sites, num_clients = numbers[:2].astype(int)
    demand, capacity, opening_cost, costs = np.split(
        numbers[2:], np.cumsum([num_clients, num_sites, num_sites])
    )
    return Problem(
        costs.reshape(num_sites, -1).T, demand, capacity, opening_cost, split=listing["variant"] == "split"
    )


def _tsplib_median(numbers: Floats, listing: Listing) -> Problem:
    points = numbers.reshape(-1, 3)[:, 1:]
    return Problem(np.floor(cdist(points, points)), max_sites=int(listing["p"]))


def _pmed_centre(numbers: Floats, listing: Listing) -> Problem:
    return changed(_orlib_pmed(numbers, listing), aim="longest-trip")


def _tsplib_centre(numbers: Floats, listing: Listing) -> Problem:
    points = numbers.reshape(-1, 3)[:, 1:]
    return Problem(cdist(points, points), max_sites=int(listing["p"]), aim="longest-trip")


def _city_cover(numbers: Floats, listing: Listing) -> Problem:
    degrees, demand = np.split(numbers, [2 * len(numbers) // 3])
    latitude, longitude = np.radians(degrees.reshape(-1, 2).T)
    on_sphere = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    metres = 2 * 6_378_100 * np.arcsin(cdist(on_sphere, on_sphere) / 2)
    costs = np.where(metres <= float(listing["radius_m"]), 0, np.inf)
    return Problem(costs, demand, penalty=1, max_sites=int(listing["p"]))


READERS: dict[str, Callable[[Floats, Listing], Problem]] = {
    "orlib_cap": _orlib_cap,
    "orlib_pmed": _orlib_pmed,
    "orlib_pmedcap": _orlib_pmedcap,
    "cpmp_sjc": _sjc,
    "cpmp_large": _sjc,
    "pmedian_tsplib": _tsplib_median,
    "pcenter_pmed": _pmed_centre,
    "pcenter_tsplib": _tsplib_centre,
    "mclp_cities": _city_cover,
    "sscflp_holmberg": _single_source,
    "sscflp_yang": _single_source,
    "tbed1": _tbed1,
}
