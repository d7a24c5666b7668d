"""The ground that a map covers: a projection that fits it, and the part worth showing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from capfl_geo.arrays import Floats

Shapes = NDArray[np.object_]
"""An array of shapely geometries."""

PLACE = ["lon", "lat"]
FAR_SHARE = 0.05
"""At most this share of the points may be left beyond the frame."""
SMALLEST_SPAN_M = 300.0
WORLD_DEGREES = 150.0


@dataclass(frozen=True, eq=False)
class Ground:
    projection: pyproj.Proj
    central_lon: float
    keeps_scale: bool
    """False on a map of the world, where no one scale bar or north arrow is true."""
    frame: Floats
    """South-west and north-east corners in metres: every point but a few far ones."""

    def metres(self, lon_lat: Floats) -> Floats:
        return np.column_stack(self.projection(lon_lat[:, 0], lon_lat[:, 1]))

    def degrees(self, metres: Floats) -> Floats:
        return np.column_stack(self.projection(metres[:, 0], metres[:, 1], inverse=True))

    def unwrapped(self, lon_lat: Floats) -> Floats:
        """Longitudes that run on past 180°, so that a place on the antimeridian stays in one piece."""
        turns = np.round((lon_lat[:, 0] - self.central_lon) / 360)
        return np.column_stack([lon_lat[:, 0] - 360 * turns, lon_lat[:, 1]])

    def frames(self, lon_lat: Floats) -> NDArray[np.bool_]:
        """Which of the points lie inside the frame."""
        return within(self.metres(lon_lat), self.frame)

    @property
    def span_m(self) -> float:
        return float(np.ptp(self.frame, axis=0).max())


def ground_around(*tables: pd.DataFrame) -> Ground | None:
    """An equal-area projection centred on rows with a lon and a lat, north up; None if none has a place."""
    lon_lat = np.concatenate([rows[PLACE].to_numpy(float) for rows in tables])
    lon_lat = lon_lat[placed(lon_lat)]
    if not len(lon_lat):
        return None
    radians = np.radians(lon_lat[:, 0])
    mean_lon = np.degrees(np.arctan2(np.sin(radians).mean(), np.cos(radians).mean()))
    about_mean = np.column_stack([(lon_lat[:, 0] - mean_lon + 180) % 360 - 180, lon_lat[:, 1]])
    core = _core(about_mean)
    lon, lat = core.mean(axis=0)
    lon = (lon + mean_lon + 180) % 360 - 180

    keeps_scale = bool(np.ptp(core, axis=0).max() < WORLD_DEGREES)
    if keeps_scale:
        projection = pyproj.Proj(proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84")
    else:
        projection = pyproj.Proj(proj="eqearth", lon_0=lon, ellps="WGS84")
    metres = np.column_stack(projection(lon_lat[:, 0], lon_lat[:, 1]))
    frame = _core(metres[placed(metres)])
    # The margin of a millimetre keeps the outermost points inside whatever the rounding.
    shortfall = np.maximum(SMALLEST_SPAN_M - np.ptp(frame, axis=0), 0.002) / 2
    return Ground(projection, float(lon), keeps_scale, frame + np.array([-shortfall, shortfall]))


def _core(points: Floats) -> Floats:
    """The box round the points, less a few far ones if those would make it over twice as large."""
    whole = box_of(points)
    trimmed = max(1, int(FAR_SHARE * len(points)))
    if len(points) < 8:
        return whole
    middle = np.sort(points, axis=0)[[trimmed, -1 - trimmed]]
    reach = np.ptp(middle, axis=0).max() / 2
    near = points[within(points, middle + np.array([[-reach], [reach]]))]
    if len(points) - len(near) > max(trimmed, 2):
        return whole
    core = box_of(near)
    return core if 0 < 2 * np.ptp(core, axis=0).max() < np.ptp(whole, axis=0).max() else whole


def box_of(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def within(points: Floats, box: Floats) -> NDArray[np.bool_]:
    return np.asarray(((box[0] <= points) & (points <= box[1])).all(axis=1))


def placed(points: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(points).all(axis=1))


def lon_lat_of(points: Shapes) -> Floats:
    """Rows x 2, with NaN for a row that has no place."""
    return np.asarray(shapely.bounds(points)[:, :2].reshape(-1, 2))


def gaps_m(metres: Floats) -> Floats:
    """For a sample of the distinct points, the distance to the nearest other one."""
    distinct = np.unique(metres[placed(metres)] @ np.array([1, 1j]))
    if len(distinct) < 2:
        return np.array([SMALLEST_SPAN_M])
    points = np.column_stack([distinct.real, distinct.imag])
    sample = points[:: max(1, len(points) // 2000)]
    return np.asarray(KDTree(points, balanced_tree=False).query(sample, k=2)[0][:, 1])
