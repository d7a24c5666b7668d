"""Exports that do not give the ids in columns of their own."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from capfl_geo.arrays import Ints
from capfl_geo.layers.geometry import globe
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.matrix.options import MatrixOptions
from capfl_geo.layers.table import Table
from capfl_geo.wording import counted, some_quoted

_BETWEEN_NAMES = " - "
_SNAP_SLACK_KM = 0.05


def with_arcgis_names(table: Table) -> Table:
    """ArcGIS numbers the ends of its OD lines anew, and keeps their names only as ``Ash - North``."""
    found = [table.named([name]) for name in ("name", "originid", "destinationid")]
    if not all(found) or table.named(["originname", "destinationname"]):
        return table
    names, origins = (table.text(columns[0]).to_pandas() for columns in found[:2])
    if not names.str.contains(_BETWEEN_NAMES, regex=False).all():
        return table
    # A name may hold a dash of its own, so the origin is what all its lines begin with.
    ends = names.groupby(origins).agg(["min", "max"])
    starts = [_shared_start(*pair) for pair in ends.to_numpy().tolist()]
    first = origins.map(dict(zip(ends.index, starts, strict=True))).tolist()
    second = [name[len(start) + len(_BETWEEN_NAMES) :] for name, start in zip(names, first, strict=True)]
    cells = table.cells.drop(columns=found[0][0]).assign(OriginName=first, DestinationName=second)
    return replace(table, cells=cells, is_trimmed=False)


def _shared_start(one: str, other: str) -> str:
    parts = zip(one.split(_BETWEEN_NAMES)[:-1], other.split(_BETWEEN_NAMES)[:-1], strict=False)
    return _BETWEEN_NAMES.join(part for part, _ in takewhile(lambda pair: pair[0] == pair[1], parts))


def joined_by_place(table: Table, clients: Layer, sites: Layer, options: MatrixOptions) -> Table:
    """An answer of OSRM as a long matrix. Each client and site is the point snapped from its place."""
    findings = table.findings
    if clients.lon_lat is None or sites.lon_lat is None:
        raise findings.error("It has places and no ids, so the clients and the sites need places too.")
    found = {
        end: [_points(table, end, layer) for layer in (clients, sites)] for end in ("origin", "destination")
    }
    width = int(table.cells["destination"].max()) + 1
    ways = {
        "clients": (found["origin"][0][:, None], found["destination"][1]),
        "sites": (found["origin"][1], found["destination"][0][:, None]),
    }
    rows = {
        way: (origins * width + destinations).ravel()
        for way, (origins, destinations) in ways.items()
        if options.rows in (None, way) and min(origins.min(), destinations.min()) >= 0
    }
    if not rows:
        ends = max(
            ways.items(), key=lambda way: (way[0] == options.rows, sum((at >= 0).mean() for at in way[1]))
        )
        pairs = zip((clients, sites)[:: 1 if ends[0] == "clients" else -1], ends[1], strict=True)
        lacking = [layer.ids[row] for layer, points in pairs for row in np.flatnonzero(points < 0)]
        raise findings.error(
            f"It has no point at {counted(len(lacking), 'place')}: {some_quoted(lacking)}. Ask the service "
            "for the places of these clients and sites."
        )
    first, *other = (table.cells[table.named(["km", "minutes"])].iloc[each] for each in rows.values())
    if other and not np.array_equal(first, other[0], equal_nan=True):
        findings.ask(
            "Its sources could be the clients or the sites, and travel differs between the two ways.",
            ({"--matrix-rows": way} for way in rows),
        )
        raise findings.refusal()
    findings.choose("Sources", f"the {next(iter(rows))}", "they lie at their places")
    ids = pd.MultiIndex.from_product([clients.ids, sites.ids], names=["client_id", "site_id"])
    return replace(table, cells=first.set_axis(ids).reset_index().set_axis(first.index))


def _points(table: Table, end: str, layer: Layer) -> Ints:
    """For each row of the layer, the number of its origin or destination, or -1."""
    assert layer.lon_lat is not None
    points = table.cells.drop_duplicates(end)
    lon_lat = points[[f"{end}_lon", f"{end}_lat"]].to_numpy()
    snap_km = points[f"{end}_snap"].to_numpy() / 1000
    nearest = globe.nearest(np.nan_to_num(layer.lon_lat), np.nan_to_num(lon_lat))
    # Several places may be snapped to one point, each from its own distance.
    reach = pd.Series(snap_km).groupby([lon_lat[:, 0], lon_lat[:, 1]]).transform("max").to_numpy()
    gaps = globe.km_between(layer.lon_lat, lon_lat[nearest])
    return np.where(gaps <= 1.05 * reach[nearest] + _SNAP_SLACK_KM, nearest, -1)
