"""The usual names of columns and values, all as `folded` spells them."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


LONGITUDE = _words(
    "lon long lng longitude longitud longitudine langengrad laengengrad lengtegraad долгота 经度 経度 경도"
)
LATITUDE = _words("lat latitude latitud latitudine breitengrad breedtegraad широта 纬度 緯度 위도")
EASTING = _words("x easting eastings xcoord xcoordinate coordx pointx rechtswert ostwert")
NORTHING = _words("y northing northings ycoord ycoordinate coordy pointy hochwert nordwert")
WKT = _words("wkt geometry geom thegeom wktgeom geomwkt geometrywkt wktgeometry")
LAT_THEN_LON = _words("latlon latlong latlng latitudelongitude")
LON_THEN_LAT = _words("lonlat longlat lnglat longitudelatitude")
PLACES = LONGITUDE | LATITUDE | EASTING | NORTHING | WKT | LAT_THEN_LON | LON_THEN_LAT

DEMAND = _words("demand demands population pop weight bedarf demanda demande")
PENALTY = _words("penalty penalties")
CAPACITY = _words("capacity capacities cap kapazitat capacidad capacite")
OPENING_COST = _words("openingcost openingco opencost fixedcost setupcost cost rent")

CLIENT = _words("client clients customer customers demand")
SITE = _words(
    "site sites depot depots facility facilities warehouse warehouses candidate candidates store stores"
)
TRAVEL = _words("distance dist time duration cost km minutes min mins seconds metres meters miles length")

HEADINGS = _words("id name clientid siteid km minutes distance") | PLACES | DEMAND | PENALTY | CAPACITY
"""Names that mark a row as the header."""

TOTAL = _words(
    "total totals grandtotal sum summe gesamt gesamtergebnis insgesamt totaal totale totalgeneral suma soma "
    "somme razem итого всего 合计 总计 合計 합계"
)
UNITS = _words(
    "deg degree degrees dd m km min t kg tonnes units people persons count eur usd gbp € £ text number"
)

YES = _words("yes y true t 1 x ✓ ✔ ja j oui si sim wahr vrai verdadero да 是")
NO = _words("no n false f 0 nein nee non nao falsch faux falso нет 否")
