"""KML, as Google Earth and My Maps save it. Its folders are its layers; its links are never followed."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from capfl_geo.layers import limits
from capfl_geo.layers.files.sources import choose_layer
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats.geojson import records_as_cells
from capfl_geo.layers.table import Table
from capfl_geo.wording import quoted

_MADE_UP_ID = re.compile(r"[^\d.].*\.[1-9]\d*|ID_\d{5,}|[0-9A-F]{20}")
"""What GDAL, ArcGIS and Google Earth give a placemark that has no id of the planner's."""


def read_kml(text: str, layer: str | None, findings: Findings) -> Table:
    root = _parse(text, findings)
    if root.tag not in ("kml", "Document", "Folder"):
        raise findings.error(
            f"This is XML ({quoted(root.tag)}), of which capfl reads only KML. Files and web addresses named "
            "in it are not opened. Export the data as a GeoPackage or CSV."
        )
    findings.facts["Format"] = "KML"
    folders = dict(_folders(root))
    if root.find(".//NetworkLink") is not None:
        links = "It links to other KML, which capfl does not open. Export the places themselves."
        if not folders:
            raise findings.error(links)
        findings.warnings.append(links)
    placemarks = folders[choose_layer(list(folders), layer, findings)]
    limits.require_within(findings.name, len(placemarks), limits.MAX_ROWS, "rows")

    shapes = np.full(len(placemarks), None, dtype=object)
    for index, placemark in enumerate(placemarks):
        try:
            shapes[index] = _shape(placemark)
        except (ValueError, shapely.errors.ShapelyError):
            raise findings.error(f"The coordinates of placemark {index + 1} are not valid.") from None
    cells = records_as_cells([_fields(placemark) for placemark in placemarks], findings)
    return Table(cells, findings, shapes, "EPSG:4326", row_noun="placemark")


def _parse(text: str, findings: Findings) -> Element:
    """Prefixes are dropped rather than resolved: exporters often forget to declare them."""

    def refuse_entity(*_: object) -> None:
        raise findings.error("It declares XML entities, which can name other files. Export it again.")

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise findings.error(f"It is not valid XML: {error}.") from None
    return builder.close()


def _folders(root: Element) -> Iterator[tuple[str, list[Element]]]:
    """Each folder that has placemarks of its own, under a name that no other has."""
    seen: dict[str, int] = {}
    for folder in root.iter():
        if placemarks := folder.findall("Placemark"):
            name = folder.findtext("name", "").strip() or "Placemarks"
            seen[name] = seen.get(name, 0) + 1
            yield name if seen[name] == 1 else f"{name} (#{seen[name]})", placemarks


def _fields(placemark: Element) -> dict[str, str | None]:
    key = placemark.get("id", "")
    own = {
        "id": None if _MADE_UP_ID.fullmatch(key) else key,
        "Name": placemark.findtext("name"),
        "description": placemark.findtext("description"),
    }
    data = {field.get("name", ""): field.findtext("value") for field in placemark.iter("Data")}
    data |= {field.get("name", ""): field.text for field in placemark.iter("SimpleData")}
    taken = {name.casefold() for name in data}
    return {name: text for name, text in own.items() if text and name.casefold() not in taken} | data


def _shape(placemark: Element) -> shapely.Geometry | None:
    parts = [shapely.Point(points[0]) for point in placemark.iter("Point") if (points := _points(point))]
    parts += [shapely.LineString(_points(line)) for line in placemark.iter("LineString")]
    for polygon in placemark.iter("Polygon"):
        holes = [_points(ring) for ring in polygon.iterfind("innerBoundaryIs/LinearRing")]
        parts += [shapely.Polygon(_points(outline), holes) for outline in polygon.iterfind("outerBoundaryIs")]
    if len(parts) < 2:
        return parts[0] if parts else None
    gather = {
        "Point": shapely.MultiPoint,
        "LineString": shapely.MultiLineString,
        "Polygon": shapely.MultiPolygon,
    }
    alike = parts[0].geom_type == parts[-1].geom_type
    return gather[parts[0].geom_type](parts) if alike else shapely.GeometryCollection(parts)


def _points(element: Element) -> list[tuple[float, float]]:
    triples = re.sub(r" ?, ?", ",", " ".join(element.findtext(".//coordinates", "").split())).split()
    return [(float(lon), float(lat)) for lon, lat, *_ in (triple.split(",") for triple in triples)]
