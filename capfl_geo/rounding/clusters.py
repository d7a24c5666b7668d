"""Filtering and clustering, the first step of every theorem."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.point import TOL, Point
from capfl_geo.problem import Problem
from capfl_geo.rounding.theorems import Theorem


@dataclass(frozen=True, eq=False)
class Clusters:
    """Clusters are numbered in the order of their centres' indices, which is how every tie is broken."""

    kept: Bools
    """For each client, whether the point serves enough of it for it to count."""
    mean_distance: Floats
    """``C``: for each kept client, its mean distance to the sites that serve it."""
    centres: Ints
    """For each cluster, the client at its centre."""
    to_sites: Floats
    """Clusters x sites: the distance from each centre."""
    of_site: Ints
    """For each site, the cluster with the nearest centre; -1 if it reaches none."""
    shares: csc_array
    """Clients x clusters: the demand of each kept client that the point serves from each cluster."""
    demand: Floats

    def __len__(self) -> int:
        return len(self.centres)

    def sites(self, cluster: int) -> Ints:
        return np.flatnonzero(self.of_site == cluster)


def fits(demand: float | Floats, capacity: float | Floats) -> Bools:
    return np.asarray(demand <= capacity * (1 + TOL))


def form_clusters(problem: Problem, distance: Floats, point: Point, theorem: Theorem) -> Clusters:
    kept = (point.z < theorem.filter_threshold - TOL) | (point.z == 0)
    counts = kept[point.x.row]
    clients, sites, x = point.x.row[counts], point.x.col[counts], point.x.data[counts]
    mean_distance = np.bincount(clients, x * distance[clients, sites], problem.num_clients).astype(float)
    mean_distance[kept] /= 1 - point.z[kept]

    centres = _far_apart(distance, np.flatnonzero(kept), 2 * theorem.radius_factor * mean_distance)
    to_sites = distance[centres]
    of_site = np.vstack([np.full(problem.num_sites, np.inf), to_sites]).argmin(axis=0) - 1

    joined = of_site[sites] >= 0  # every site is joined if `distance` is a metric
    shares = csc_array(
        ((problem.demand[clients] * x)[joined], (clients[joined], of_site[sites[joined]])),
        shape=(problem.num_clients, len(centres)),
    )
    return Clusters(kept, mean_distance, centres, to_sites, of_site, shares, shares.sum(axis=0))


def _far_apart(distance: Floats, clients: Ints, separation: Floats) -> Ints:
    """Go through the clients by rising separation. Take each that lies further than that from all taken."""
    centres = []
    # Distances between clients run through sites, so it is enough to know each site's nearest centre.
    to_nearest_centre = np.full(distance.shape[1], np.inf)
    for client in clients[np.argsort(separation[clients], kind="stable")].tolist():
        if (distance[client] + to_nearest_centre).min() > separation[client]:
            centres.append(client)
            np.minimum(to_nearest_centre, distance[client], out=to_nearest_centre)
    return np.sort(np.array(centres, dtype=np.int64))
