"""A plan on the ground: the frame of its maps, the geography under them, its catchments and its colours."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.arrays import Bools, Floats, Ints, Shapes
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.geography import catchments
from capfl_geo.geography.colours import colour_apart
from capfl_geo.geography.features import METRES_IN_A_DEGREE, shapes_of
from capfl_geo.geography.ground import Ground, ground_around, lon_lat_of, placed
from capfl_geo.geography.scenery import Scenery, scenery_of

log = logging.getLogger(__name__)

SHORT_LIST = 20
"""If no more than this many candidates are closed, the map shows and names them all."""
_SURROUNDINGS_M = 4000


@dataclass(frozen=True, eq=False)
class Terrain:
    """Each part is worked out when it is first needed. Sites and clients are rows of their tables."""

    tables: ResultTables

    @cached_property
    def client_places(self) -> Floats:
        return _places(self.tables.clients)

    @cached_property
    def site_places(self) -> Floats:
        return _places(self.tables.sites)

    @cached_property
    def site_of(self) -> Ints:
        """Each client's main site, or -1."""
        return np.asarray(pd.Index(self.tables.sites["site_id"]).get_indexer(self.tables.clients["site_id"]))

    @cached_property
    def outlines(self) -> Shapes:
        """Each client's area, or None."""
        outlines = np.full(len(self.tables.clients), None)
        if (areas := self.tables.client_areas) is not None:
            rows = pd.Index(self.tables.clients["client_id"]).get_indexer(areas["client_id"])
            outlines[rows[rows >= 0]] = areas.geometry.to_numpy()[rows >= 0]
        return outlines

    @cached_property
    def framed(self) -> Floats:
        """The places that a map should show."""
        is_open = self.tables.sites["open"].to_numpy(bool)
        shows_all = (~is_open).sum() <= SHORT_LIST or not placed(self.client_places).any()
        corners = shapely.bounds(self.outlines[~shapely.is_missing(self.outlines)]).reshape(-1, 2)
        places = np.concatenate([self.client_places, self.site_places[is_open | shows_all], corners])
        places = places[placed(places)]
        return places if placed(self.client_places).any() or not len(places) else _with_surroundings(places)

    @cached_property
    def ground(self) -> Ground | None:
        """None if no row has a place."""
        return ground_around(self.framed)

    @cached_property
    def scenery(self) -> Scenery:
        assert self.ground is not None
        return self.scenery_on(self.ground)

    def scenery_on(self, ground: Ground) -> Scenery:
        places = np.concatenate([self.client_places, self.site_places])
        return scenery_of(ground, places, self.tables.geography)

    @cached_property
    def neighbours(self) -> list[tuple[int, int]]:
        """Pairs of open sites whose clients lie next to each other."""
        return (
            []
            if self.ground is None
            else catchments.neighbours(self.ground, *self._places_by_site(with_left_out=False))
        )

    @cached_property
    def colours(self) -> dict[int, str]:
        """For each open site."""
        turn_of = {site: turn for turn, site in enumerate(np.flatnonzero(self.tables.sites["open"]).tolist())}
        pairs = [(turn_of[one], turn_of[other]) for one, other in self.neighbours]
        return dict(zip(turn_of, colour_apart(len(turn_of), pairs), strict=True))

    @cached_property
    def catchments(self) -> gpd.GeoDataFrame | None:
        """The site_id and the area of each site that serves a client with a place; None if none does."""
        if self.tables.catchments is not None:
            return self.tables.catchments
        served = (self.site_of >= 0) & placed(self.client_places)
        if self.ground is None or not served.any():
            return None
        try:
            sites, shapes = self._catchment_shapes(self.ground, served)
        except shapely.errors.GEOSException as error:  # a plan is worth more than its catchments
            log.warning("The catchments could not be made, and are left out: %s", error)
            return None
        ids = self.tables.sites["site_id"].to_numpy(object)[sites]
        table = gpd.GeoDataFrame({"site_id": ids}, geometry=shapes, crs=4326)
        return table[np.isin(sites, self.site_of[served]) & ~shapely.is_empty(shapes)].reset_index(drop=True)

    def _catchment_shapes(self, ground: Ground, served: Bools) -> tuple[Ints, Shapes]:
        if shapely.is_geometry(self.outlines[served]).all():
            return catchments.of_areas(ground, self.outlines[served], self.site_of[served])
        waters = shapes_of(self.scenery.features, "sea", "lake")
        return catchments.around_points(ground, *self._places_by_site(with_left_out=True), waters)

    def _places_by_site(self, *, with_left_out: bool) -> tuple[Floats, Ints]:
        """The open sites and their clients, each with its site. A client that is left out has -1."""
        is_open = self.tables.sites["open"].to_numpy(bool)
        is_left_out = (self.site_of < 0) & (self.tables.clients["unserved"].to_numpy() > 0)
        lon_lat = np.concatenate([self.client_places, self.site_places])
        site_of = np.concatenate([self.site_of, np.arange(len(is_open))])
        kept = np.concatenate(
            [np.append(is_open, False)[self.site_of] | (is_left_out & with_left_out), is_open]
        )
        return lon_lat[kept & placed(lon_lat)], site_of[kept & placed(lon_lat)]


def with_catchments(tables: ResultTables) -> ResultTables:
    return replace(tables, catchments=Terrain(tables).catchments)


def _with_surroundings(places: Floats) -> Floats:
    """Add places to the north and south, so that a map of sites without clients shows their surroundings."""
    north = np.array([0, _SURROUNDINGS_M / METRES_IN_A_DEGREE])
    return np.concatenate([places, places - north, places + north]).clip([-180, -90], [180, 90])


def _places(table: gpd.GeoDataFrame) -> Floats:
    """Rounded as GeoJSON holds them, so that a result looks the same once it has been saved."""
    return lon_lat_of(table.geometry.to_numpy()).round(7)
