"""The part of the Earth that a study needs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.travel.earth import wrapped

_KM_IN_A_DEGREE = 111.0


@dataclass(frozen=True)
class Area:
    """A box of degrees, held by its middle so that it may span the 180th meridian."""

    lon: float
    lat: float
    half_width: float
    half_height: float

    @classmethod
    def around(cls, lon_lat: Floats) -> "Area":
        lons = np.sort(lon_lat[:, 0])
        gaps = np.diff(lons, append=lons[0] + 360)
        widest = int(gaps.argmax())
        west, width = float(lons[(widest + 1) % len(lons)]), 360 - float(gaps[widest])
        south, north = float(lon_lat[:, 1].min()), float(lon_lat[:, 1].max())
        return cls((west + width / 2 + 180) % 360 - 180, (south + north) / 2, width / 2, (north - south) / 2)

    def __str__(self) -> str:
        return f"longitude {self.lon:.2f}, latitude {self.lat:.2f}"

    @property
    def sides_km(self) -> tuple[float, float]:
        width = 2 * self.half_width * math.cos(math.radians(self.lat))
        return width * _KM_IN_A_DEGREE, 2 * self.half_height * _KM_IN_A_DEGREE

    @property
    def diagonal_km(self) -> float:
        return math.hypot(*self.sides_km)

    def widened(self, km: float) -> "Area":
        degrees = min(180, km / _KM_IN_A_DEGREE)
        narrowing = math.cos(math.radians(min(90, abs(self.lat) + self.half_height)))
        half_width = min(180, self.half_width + degrees / narrowing)
        return replace(self, half_width=half_width, half_height=self.half_height + degrees)

    def rounded(self, km: float) -> "Area":
        """The box with its edges moved out to a grid of at most `km`. Similar points then share a box."""
        step = 2.0 ** math.floor(math.log2(max(km, 0.001) / _KM_IN_A_DEGREE))
        middle, half = np.array([self.lon, self.lat]), np.array([self.half_width, self.half_height])
        low, high = step * np.floor((middle - half) / step), step * np.ceil((middle + half) / step)
        return Area(*((low + high) / 2).tolist(), *((high - low) / 2).tolist())

    def holds(self, lon_lat: Floats) -> Bools:
        offsets = np.abs(wrapped(lon_lat - (self.lon, self.lat)))
        return (offsets[:, 0] <= self.half_width) & (offsets[:, 1] <= self.half_height)

    def meets(self, lon_lat: Floats, starts: Ints) -> Bools:
        """For each run of places, whether the box around it overlaps this one or is not known."""
        offsets = wrapped(lon_lat - (self.lon, self.lat))
        reach = np.array([self.half_width, self.half_height])
        beyond = (np.fmin.reduceat(offsets, starts) > reach) | (np.fmax.reduceat(offsets, starts) < -reach)
        return ~(beyond[:, 0] | beyond[:, 1])

    def boxes(self) -> list[tuple[float, float, float, float]]:
        """South, west, north and east: one box, or one on each side of the 180th meridian."""
        south, north = max(-90, self.lat - self.half_height), min(90, self.lat + self.half_height)
        spans = [
            (self.lon + turn - self.half_width, self.lon + turn + self.half_width) for turn in (-360, 0, 360)
        ]
        return [
            (south, max(-180, west), north, min(180, east))
            for west, east in spans
            if west < 180 and east > -180
        ]
