"""The usual names of columns and values, all as `folded` spells them."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


LONGITUDE = word_set(
    "lon long lng longitude longitud longitudine langengrad laengengrad lengtegraad долгота 经度 経度 경도"
)
LATITUDE = word_set("lat latitude latitud latitudine breitengrad breedtegraad широта 纬度 緯度 위도")
EASTING = word_set("x easting eastings xcoord xcoordinate coordx pointx rechtswert ostwert")
NORTHING = word_set("y northing northings ycoord ycoordinate coordy pointy hochwert nordwert")
WKT = word_set("wkt geometry geom thegeom wktgeom geomwkt geometrywkt wktgeometry")
LAT_THEN_LON = word_set("latlon latlong latlng latitudelongitude")
LON_THEN_LAT = word_set("lonlat longlat lnglat longitudelatitude")
PLACES = LONGITUDE | LATITUDE | EASTING | NORTHING | WKT | LAT_THEN_LON | LON_THEN_LAT

DEMAND = word_set("demand demands population pop weight bedarf demanda demande")
LIKE_DEMAND = DEMAND | word_set(
    "people persons residents inhabitants households hh homes dwellings families adults children pupils "
    "students patients cases visits admissions attendances births referrals calls incidents beneficiaries "
    "customers users members orders parcels packages pallets deliveries shipments sales units volume "
    "quantity qty count counts tonnes tons kg totpop poptotal einwohner ewz bevolkerung menge anzahl "
    "habitants habitantes poblacion populacao inwoners abitanti popolazione 人口 население"
)
"""Words that mark a column as one that the planner may have meant for the demand."""
NOT_AMOUNT = word_set(
    "density dens rate ratio share pct percent percentage per mean avg median rank type year"
)
PENALTY = word_set("penalty penalties")
CAPACITY = word_set("capacity capacities cap kapazitat capacidad capacite")
LIKE_CAPACITY = CAPACITY | word_set("beds seats throughput")
OPENING_COST = word_set("openingcost openingco opencost fixedcost setupcost cost rent")

CLIENT = word_set("client clients customer customers demand")
SITE = word_set(
    "site sites depot depots facility facilities warehouse warehouses candidate candidates store stores"
)
LIKE_CLIENTS = CLIENT | word_set(
    "patient patients homes households population pop villages settlements communities tracts blocks zones "
    "lsoa lsoas postcodes pupils students orders kunden"
)
LIKE_SITES = (SITE - {"store", "stores"}) | word_set(
    "hospital hospitals clinic clinics school schools hub hubs dc dcs plant plants station stations centre "
    "centres center centers pharmacy pharmacies plot plots provider providers standort standorte lager"
)
ORIGIN = word_set("origin origins orig from source src start input in")
TRIP_END = ORIGIN | word_set("destination destinations dest dst to target end near")
ID = word_set("id ids code name key oid fid geoid fips postcode zip")
COUNTER = word_set(
    "fid ogcfid gid oid objectid objectid1 cartodbid pk no nr num number n row rowid rowno rownum rownumber "
    "index idx seq sequence serial sno srno slno lfdnr line record counter"
)
RANK = word_set("rank ranking rang nth")
TRAVEL = word_set("distance time duration cost costs impedance travel drive driving walk walking")
"""With the names of units, these mark a column of travel."""

HEADINGS = word_set("id name clientid siteid km minutes distance") | PLACES | DEMAND | PENALTY | CAPACITY
"""Names that mark a row as the header."""
LABELS = (HEADINGS - {"x", "y"}) | LIKE_DEMAND | word_set("code geography geographic total estimate number")
"""Words that mark a row under the header as one of labels."""
NOTHING = word_set("na nan null none unknown missing tbd tbc")

TOTAL = word_set(
    "total totals grandtotal sum summe gesamt gesamtergebnis insgesamt totaal totale totalgeneral suma soma "
    "somme razem итого всего 合计 总计 合計 합계"
)
UNITS = word_set(
    "deg degree degrees dd m km min t kg tonnes units people persons count eur usd gbp € £ text number"
)

YES = word_set("yes y true t 1 x ✓ ✔ ja j oui si sim wahr vrai verdadero да 是")
NO = word_set("no n false f 0 nein nee non nao falsch faux falso нет 否")
