"""Candidate sites for a planner who has none."""

import threading
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats
from capfl_geo.errors import InputError
from capfl_geo.export import require_free_file
from capfl_geo.export.formats.point_file import require_point_format, write_points
from capfl_geo.layers import Clients, files_of, read_shapes
from capfl_geo.progress import OnProgress, Progress, logged, stoppable
from capfl_geo.scenario import parsers
from capfl_geo.scenario.keywords import CandidatesOptions, Source
from capfl_geo.scenario.record import checked
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.inputs import clients_of, input_files, road_options
from capfl_geo.study.option_warnings import options_without_effect
from capfl_geo.study.weighted_kmeans import spread
from capfl_geo.tasks.python_options import takes_options
from capfl_geo.travel import road_places
from capfl_geo.travel.earth import in_space
from capfl_geo.travel.tables import places_of

MARGIN_M = 1.0
"""Sites keep this far inside the allowed area, so that no rounding of coordinates takes them out."""
EDGE_STEP_M = 25.0
MOST_SITES = 100_000


@takes_options("candidates")
def candidates(
    clients: Source,
    count: int,
    *,
    within: Source | None = None,
    out: str | PathLike[str] | None = None,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    **options: Unpack[CandidatesOptions],
) -> gpd.GeoDataFrame:
    """Place candidate sites: close together where the demand is, and near outlying clients too.

    Parameters
    ----------
    clients, progress, stop
        As for `locate`.
    count
        How many sites to place. They stand at clients' places, or with `roads` on the roads.
    within
        A layer of polygons inside which the sites must stand.
    out
        A file to write them to: .geojson, .gpkg, .shp or .csv.

    Returns
    -------
    GeoDataFrame
        Points in the clients' CRS, with the columns id and nearby: the demand whose nearest site it is.
    """
    scenario = Scenario(clients).with_options({**options, "out": out})
    count = checked("--count", parsers.whole(1, MOST_SITES), count)
    within = None if within is None else checked("--within", parsers.source, within)
    inputs = [*input_files(scenario), *(files_of(within) if isinstance(within, str) else ())]
    if scenario.out is not None:
        require_point_format(Path(scenario.out))
        require_free_file(Path(scenario.out), inputs)

    with stoppable(progress, stop, scenario.stop_file) as report:
        layer = clients_of(scenario, report)
        logged([*layer.warnings, *options_without_effect(scenario)])
        places = _nearest_allowed(scenario, layer, within, report)
        chosen = places[spread(places, layer.demand, count, report)]
    if len(chosen) < count:
        logged([f"The clients lead to only {len(chosen):,} different places for a site."])
    sites = _as_sites(chosen, layer)
    if scenario.out is not None:
        write_points(sites, Path(scenario.out), inputs)
    return sites


def _nearest_allowed(scenario: Scenario, clients: Clients, within: Any, progress: OnProgress) -> Floats:
    """For each client, the nearest place where a site may stand."""
    homes = places_of(clients)
    area = None if within is None else _Area(within, scenario, homes)
    if (roads := road_options(scenario)) is None:
        return homes if area is None else area.nearest(homes)
    offered = road_places(roads, clients, progress=progress)
    if area is not None and not len(offered := offered[area.holds(offered)]):
        raise InputError(f"No usable road runs through {area.name}. Widen the area, or leave out --roads.")
    progress(Progress("Finding the nearest roads"))
    return np.asarray(offered[KDTree(in_space(offered), balanced_tree=False).query(in_space(homes))[1]])


def _as_sites(places: Floats, clients: Clients) -> gpd.GeoDataFrame:
    """The places as a layer of sites. Those with the most demand nearby come first."""
    nearest = KDTree(in_space(places)).query(in_space(places_of(clients)))[1]
    nearby = np.bincount(nearest, clients.demand, len(places))
    order = np.argsort(-nearby, kind="stable")
    ids = [f"S{number + 1:0{len(str(len(places)))}}" for number in range(len(places))]
    table = pd.DataFrame({"id": ids, "nearby": nearby[order]})
    return gpd.GeoDataFrame(table, geometry=shapely.points(places[order]), crs=4326).to_crs(clients.crs)


class _Area:
    """The allowed polygons, in metres on a plane that touches the Earth among the clients."""

    def __init__(self, source: Any, scenario: Scenario, homes: Floats) -> None:
        shapes = read_shapes(source, default_crs=scenario.crs, encoding=scenario.encoding)
        logged(shapes.warnings)
        points = in_space(homes)
        lon, lat = homes[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        plane = CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})
        # An edge is straight in the file's own CRS, and only short pieces of it stay straight on the plane.
        outlines = shapes.table.geometry.make_valid()
        outlines = outlines[shapely.area(outlines.to_numpy()) > 0]
        outlines = outlines.segmentize(shapely.length(outlines.to_numpy()) / 500).to_crs(plane).make_valid()
        self._area = outlines.union_all().buffer(-MARGIN_M)
        if self._area.is_empty:
            raise InputError(f"--within: {shapes.name} holds no polygon in which a site could stand.")
        self.name = shapes.name
        self._plane = Transformer.from_crs(4326, plane, always_xy=True)

    def holds(self, lon_lat: Floats) -> Bools:
        return np.asarray(shapely.contains_xy(self._area, self._on_plane(lon_lat)))

    def nearest(self, lon_lat: Floats) -> Floats:
        """Each place itself, or if it lies outside, the nearest of many points along the area's edge."""
        outside = ~self.holds(lon_lat)
        edge = shapely.get_coordinates(self._area.segmentize(max(EDGE_STEP_M, self._area.length / 1e6)))
        x, y = edge[KDTree(edge).query(self._on_plane(lon_lat[outside]))[1]].T
        moved = lon_lat.copy()
        moved[outside] = np.column_stack(self._plane.transform(x, y, direction="INVERSE"))
        return moved

    def _on_plane(self, lon_lat: Floats) -> Floats:
        return np.column_stack(self._plane.transform(*lon_lat.T))
