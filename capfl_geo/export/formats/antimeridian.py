"""Lines that cross 180° are cut there, as RFC 7946 asks. Otherwise a GIS draws them round the world."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely


def cut_at_antimeridian(lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The same rows in WGS 84, with a MultiLineString for each line that crosses."""
    shapes = lines.geometry.to_numpy().copy()
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero((east - west > 180) | (east > 180) | (west < -180)):
        pieces = [piece for part in shapely.get_parts(shapes[row]) for piece in _pieces(part)]
        if pieces:
            shapes[row] = pieces[0] if len(pieces) == 1 else shapely.MultiLineString(pieces)
    return lines.set_geometry(gpd.GeoSeries(shapes, lines.index, crs=lines.crs, name=lines.geometry.name))


def _pieces(line: shapely.LineString) -> list[shapely.LineString]:
    lon, lat = shapely.get_coordinates(line).T
    places = list(zip(np.unwrap(lon, period=360).tolist(), lat.tolist(), strict=True))
    pieces: list[list[tuple[float, float]]] = []
    for (x0, y0), (x1, y1) in pairwise(places):
        edge = 180 + 360 * np.floor((max(x0, x1) - 180) / 360)
        crossing = (
            [(edge, y0 + (y1 - y0) * (edge - x0) / (x1 - x0))] if min(x0, x1) < edge < max(x0, x1) else []
        )
        for start, end in pairwise([(x0, y0), *crossing, (x1, y1)]):
            shift = 360 * round((start[0] + end[0]) / 720)
            start, end = (start[0] - shift, start[1]), (end[0] - shift, end[1])
            if not pieces or pieces[-1][-1] != start:
                pieces.append([start])
            pieces[-1].append(end)
    return [shapely.LineString(piece) for piece in pieces if len(set(piece)) > 1]
