"""Lengths on the WGS 84 ellipsoid. Places are rows of longitude and latitude."""

import numpy as np
from pyproj import Geod

from capfl_geo.arrays import Floats

WGS84 = Geod(ellps="WGS84")


def metres_between(starts: Floats, ends: Floats) -> Floats:
    """The geodesic from each start to its end."""
    return np.asarray(WGS84.inv(*starts.T, *ends.T)[2])


def on_unit_sphere(lon_lat: Floats) -> Floats:
    """Rows x 3: the places once the ellipsoid is stretched into a sphere of radius 1."""
    lon, lat = np.radians(lon_lat).T
    across, up = WGS84.a * np.cos(lat), WGS84.b * np.sin(lat)
    scale = np.hypot(across, up)
    across /= scale
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), up / scale])


def in_space(lon_lat: Floats) -> Floats:
    """Rows x 3: metres from the Earth's centre. Near places are as far apart here as on the ground."""
    return on_unit_sphere(lon_lat) * (WGS84.a, WGS84.a, WGS84.b)


def wrapped(degrees: Floats) -> Floats:
    """Longitudes, or differences between them, from -180 to 180."""
    return degrees - 360 * np.round(degrees / 360)


def between(starts: Floats, ends: Floats, shares: Floats) -> Floats:
    """The places that lie a share of the way from each start to its end."""
    places = starts + shares[:, None] * wrapped(ends - starts)
    return wrapped(np.where(shares[:, None] == 1, ends, places))
