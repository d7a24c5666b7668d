"""Rough distances on the globe, for telling whether coordinates can be right."""

import numpy as np
from pyproj import CRS, Transformer
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Ints

WGS84 = CRS.from_epsg(4326)
_RADIUS_KM = 6371


def pairs(x: Floats, y: Floats) -> Floats:
    """Rows x 2, stored column by column: numpy is then many times quicker at tests along each row."""
    return np.array([x, y]).T


def to_lon_lat(xy: Floats, crs: CRS) -> Floats:
    """WGS 84, with longitudes from -180 to 180; inf for coordinates that the CRS cannot hold."""
    if crs.equals(WGS84, ignore_axis_order=True):
        lon_lat = xy.copy(order="K")
    else:
        lon_lat = pairs(*Transformer.from_crs(crs, WGS84, always_xy=True).transform(xy[:, 0], xy[:, 1]))
    lon_lat[~is_on_globe(lon_lat)] = np.inf
    lon_lat[np.isnan(xy).any(axis=1)] = np.nan
    beyond = np.isfinite(lon_lat[:, 0]) & (np.abs(lon_lat[:, 0]) > 180)
    lon_lat[beyond, 0] = (lon_lat[beyond, 0] + 180) % 360 - 180
    return lon_lat


def is_on_globe(lon_lat: Floats) -> Bools:
    """Around the antimeridian, longitudes often run on past 180."""
    return (np.abs(lon_lat[:, 0]) <= 360) & (np.abs(lon_lat[:, 1]) <= 90)


def sample(lon_lat: Floats, most: int = 5000) -> Floats:
    """Up to `most` of the places that are on the globe, spread over the rows."""
    rows = np.flatnonzero(is_on_globe(lon_lat))
    return lon_lat[rows[:: len(rows) // most + 1]]


def km_to_nearest(these: Floats, those: Floats) -> Floats:
    """For each of these places, the distance to the nearest of those."""
    chords = KDTree(_vectors(np.unique(those, axis=0))).query(_vectors(these))[0]
    return np.asarray(2 * _RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1)))


def nearest(these: Floats, those: Floats) -> Ints:
    """For each of these places, the row of the nearest of those."""
    return np.asarray(KDTree(_vectors(those)).query(_vectors(these))[1])


def km_between(these: Floats, those: Floats) -> Floats:
    """The distance within each pair of places. The arrays broadcast, and a missing place gives NaN."""
    cosines = np.einsum("...i,...i->...", _vectors(these), _vectors(those))
    return np.asarray(_RADIUS_KM * np.arccos(np.clip(cosines, -1, 1)))


def middle(lon_lat: Floats) -> Floats:
    """One place amid the others, whatever strays there are, and on either side of the antimeridian."""
    vectors = _vectors(lon_lat)
    return np.asarray(lon_lat[np.argmax(vectors @ np.median(vectors, axis=0))])


def near(lon_lat: Floats) -> str:
    lon, lat = middle(lon_lat)
    return f"near longitude {lon:.1f}, latitude {lat:.1f}"


def _vectors(lon_lat: Floats) -> Floats:
    lon, lat = np.moveaxis(np.radians(lon_lat), -1, 0)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
