"""One layer of points, in the format that its file's name asks for."""

from collections.abc import Collection
from pathlib import Path

import geopandas as gpd

from capfl_geo.errors import InputError
from capfl_geo.export.folder import write_file
from capfl_geo.export.formats.csv_files import write_csv
from capfl_geo.export.formats.gdal_files import staged, write_layer
from capfl_geo.export.formats.geojson import write_geojson

SUFFIXES = (".geojson", ".gpkg", ".shp", ".csv")


def require_point_format(path: Path) -> None:
    if path.suffix.casefold() not in SUFFIXES:
        raise InputError(f"--out must name a file that ends in one of {', '.join(SUFFIXES)}; it is {path}.")


def write_points(points: gpd.GeoDataFrame, path: Path, inputs: Collection[Path] = ()) -> None:
    """GeoJSON and CSV are in WGS 84; GeoPackage and shapefile keep the layer's CRS."""

    def fill(new: Path) -> None:
        in_degrees = points.to_crs(4326)
        if path.suffix.casefold() == ".geojson":
            write_geojson(in_degrees, new)
        elif path.suffix.casefold() == ".csv":
            places = in_degrees.get_coordinates().round(7).set_axis(["longitude", "latitude"], axis=1)
            write_csv([points.drop(columns="geometry").join(places)], new)
        else:
            with staged(new) as stage:
                write_layer(points, stage, layer=path.stem if stage.suffix == ".gpkg" else None)

    write_file(path, fill, inputs=inputs)
