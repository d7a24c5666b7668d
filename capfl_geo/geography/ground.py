"""The ground that a map covers: a projection that fits it, and the part worth showing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Shapes
from capfl_geo.geography.features import METRES_IN_A_DEGREE

FAR_SHARE = 0.05
"""At most this share of the points may be left beyond the frame."""
SMALLEST_SPAN_M = 300.0
WORLD_DEGREES = 50.0
"""Points farther than this from their middle need a map of the world."""

Box = tuple[float, float, float, float]
"""West, south, east and north. Longitudes may run on past 180°."""


@dataclass(frozen=True)
class Window:
    """The part of the world that a page holds. Its edges are rounded, so that similar plans share one."""

    inner: Box
    """What is in view at first."""
    outer: Box
    """With the surroundings, for a reader who zooms out."""
    detail_degrees: float

    def unwrapped(self, lon_lat: Floats) -> Floats:
        """Longitudes that run on past 180°, so that a place on the antimeridian stays in one piece."""
        return _unwrapped(lon_lat, self.middle_lon)

    @property
    def middle_lon(self) -> float:
        """A flat map of the window is cut opposite this."""
        return (self.outer[0] + self.outer[2]) / 2


@dataclass(frozen=True, eq=False)
class Ground:
    projection: pyproj.Proj
    central_lon: float
    keeps_scale: bool
    """False on a map of the world, where no one scale bar or north arrow is true."""
    frame: Floats
    """South-west and north-east corners in metres: every point but a few far ones."""

    def metres(self, lon_lat: Floats) -> Floats:
        lon, lat = _unwrapped(lon_lat, self.central_lon).T
        edge = 180 - 1e-7  # a point on the very edge of a world map could be put at either side
        return np.column_stack(
            self.projection(lon.clip(self.central_lon - edge, self.central_lon + edge), lat)
        )

    def degrees(self, metres: Floats) -> Floats:
        return np.column_stack(self.projection(metres[:, 0], metres[:, 1], inverse=True))

    def frames(self, lon_lat: Floats) -> Bools:
        """Which of the points lie inside the frame."""
        return within(self.metres(lon_lat), self.frame)

    @property
    def span_m(self) -> float:
        return float(np.ptp(self.frame, axis=0).max())

    @cached_property
    def window(self) -> Window:
        if not self.keeps_scale:
            world = (self.central_lon - 180, -90.0, self.central_lon + 180, 90.0)
            return Window(world, world, _power_of_two(self.span_m / METRES_IN_A_DEGREE / 2500))
        step = _power_of_two(self.span_m / METRES_IN_A_DEGREE / 4)
        box = self.box_around(self.frame.mean(axis=0) + np.array([[-0.7], [0.7]]) * self.span_m)
        inner = np.array([np.floor(np.divide(box[:2], step)), np.ceil(np.divide(box[2:], step))]) * step
        outer = inner + np.array([[-1], [1]]) * np.ptp(inner, axis=0)
        middle = inner[:, 0].mean()
        inner_box, outer_box = (
            tuple(each.clip([middle - 180, -90], [middle + 180, 90]).ravel().tolist())
            for each in (inner, outer)
        )
        return Window(inner_box, outer_box, step / 800)

    def box_around(self, corners_m: Floats) -> Box:
        """The longitudes and latitudes that hold a rectangle of the projection."""
        west, east = self.central_lon - 180, self.central_lon + 180
        if not self.keeps_scale:
            return west, -90, east, 90
        grid = np.stack(np.meshgrid(*np.linspace(corners_m[0], corners_m[1], 21).T), axis=-1).reshape(-1, 2)
        lon_lat = self.degrees(grid)
        (lon_0, south), (lon_1, north) = box_of(_unwrapped(lon_lat[placed(lon_lat)], self.central_lon))
        has_south_pole, has_north_pole = self.holds_poles(corners_m)
        # The far side of the earth would be drawn round the rim, and turn every shape inside out.
        antipode_lat = -self.degrees(np.zeros((1, 2)))[0, 1]
        if has_north_pole:
            return west, max(south, antipode_lat + 10), east, 90
        if has_south_pole:
            return west, -90, east, min(north, antipode_lat - 10)
        margin = 0.03 * max(lon_1 - lon_0, north - south)
        return max(lon_0 - margin, west + 10), south - margin, min(lon_1 + margin, east - 10), north + margin

    def holds_poles(self, corners_m: Floats) -> Bools:
        return within(self.metres(np.array([[0.0, -90], [0, 90]])), corners_m)

    def projected(self, shapes: Shapes, box: Box) -> Shapes:
        """The parts of shapes that lie in the box, in metres. Longitudes may be unwrapped in any way."""
        west, south, east, north = box
        pieces = [
            shapely.clip_by_rect(shapes, west + turn, south, east + turn, north) for turn in (-360, 0, 360)
        ]
        parts = shapely.get_parts(np.concatenate(pieces))
        parts = shapely.segmentize(parts[shapely.length(parts) > 0], (east - west) / 120)
        return np.asarray(shapely.transform(parts, self.metres))


def ground_around(lon_lat: Floats) -> Ground | None:
    """An equal-area projection centred on the points, north up; None if none has a place."""
    lon_lat = lon_lat[placed(lon_lat)]
    if not len(lon_lat):
        return None
    lon, lat = np.radians(lon_lat.T)
    x, y, z = np.mean([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    about_mean = pyproj.Proj(
        proj="aeqd",
        lon_0=np.degrees(np.arctan2(y, x)),
        lat_0=np.degrees(np.arctan2(z, np.hypot(x, y))),
        R=6371e3,
    )
    core = _core(np.nan_to_num(np.column_stack(about_mean(*lon_lat.T)), posinf=2e7))
    keeps_scale = bool(np.ptp(core, axis=0).max() / 2 < WORLD_DEGREES * METRES_IN_A_DEGREE)
    if keeps_scale:
        x, y = core.mean(axis=0)
        central_lon, central_lat = about_mean(x, y, inverse=True)
        projection = pyproj.Proj(proj="laea", lon_0=central_lon, lat_0=central_lat, ellps="WGS84")
    else:
        central_lon = _middle_of_the_world(lon_lat[:, 0])
        projection = pyproj.Proj(proj="eqearth", lon_0=central_lon, ellps="WGS84")
    metres = np.column_stack(projection(*lon_lat.T))
    frame = _core(metres[placed(metres)])
    # The margin of a millimetre keeps the outermost points inside whatever the rounding.
    shortfall = np.maximum(SMALLEST_SPAN_M - np.ptp(frame, axis=0), 0.002) / 2
    return Ground(projection, float(central_lon), keeps_scale, frame + np.array([-shortfall, shortfall]))


def _middle_of_the_world(lon: Floats) -> float:
    """Greenwich, as readers expect, unless the points leave a wide gap elsewhere in which to cut the map."""
    lon = np.sort(lon)
    gaps = np.diff(lon, append=lon[0] + 360)
    widest = gaps.argmax()
    return float(np.round(lon[widest] + gaps[widest] / 2) % 360 - 180) if gaps[widest] > 130 else 0.0


def _power_of_two(value: float) -> float:
    """The power of two that is nearest to the value."""
    return float(2.0 ** np.round(np.log2(value)))


def _unwrapped(lon_lat: Floats, central_lon: float) -> Floats:
    turns = np.round((lon_lat[:, 0] - central_lon) / 360.000001)  # both edges of a world map stay put
    return np.column_stack([lon_lat[:, 0] - 360 * turns, lon_lat[:, 1]])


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


def within(points: Floats, box: Floats) -> Bools:
    return np.asarray(((box[0] <= points) & (points <= box[1])).all(axis=1))


def placed(points: Floats) -> Bools:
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
