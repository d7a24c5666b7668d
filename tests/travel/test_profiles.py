import pytest

from capfl_geo.errors import InputError
from capfl_geo.travel.roads.passages import Trait
from capfl_geo.travel.roads.profiles import PROFILES, profile_of
from capfl_geo.travel.roads.spellings import duration_minutes, size_limit, speed_kph
from capfl_geo.travel.roads.tags import keys_read, passage_of
from tests.travel.toy_roads import ToyMap, block, metres, travel


def tags_of(text):
    return {"highway": "residential"} | dict(tag.split("=") for tag in text.split())


# For drive, truck, bike and walk: open both ways (=), forward (>), backward (<), not at all (x),
# only to those with business there (d), or as a private road (p).
RULES = {
    "": "====",
    "access=private": "pppp",
    "access=permit": "pppp",
    "access=no": "xxxx",
    "access=customers motor_vehicle=yes": "==dd",
    "hgv=destination": "=d==",
    "hgv=no hgv:conditional=yes@delivery": "=d==",
    "maxweight=7.5 maxweight:conditional=none@(destination)": "=d==",
    "maxweight=7.5 maxweight:conditional=none@(22:00-06:00)": "=x==",
    "maxweight:forward=7.5": "=<==",
    "maxweightrating:hgv=7.5": "=x==",
    "maxheight:physical=3": "=x==",
    "maxwidth:physical=1.5": "xx==",
    "smoothness=impassable": "xxx=",
    "smoothness=very_horrible": "xx==",
    "impassable=yes": "xxxx",
    "highway=footway motor_vehicle=yes": "==x=",
    "highway=cycleway motorcar=destination": "dd==",
    "highway=steps motor_vehicle=yes": "xxx=",
    "highway=track access=yes": "====",
    "highway=track access=private": "xxpp",
    "route=ferry ferry=primary": "====",
    "route=ferry ferry=footway": "xx==",
    "route=ferry ferry=primary motor_vehicle=no": "xx==",
    "route=shuttle_train": "====",
    "access=destination": "dddd",
    "access=no motor_vehicle=yes": "==xx",
    "access=no foot=yes": "xxx=",
    "vehicle=no motorcar=delivery": "ddx=",
    "motor_vehicle=agricultural;forestry": "xx==",
    "motor_vehicle=agricultural;destination": "dd==",
    "motor_vehicle:backward=no": ">>==",
    "hgv=no": "=x==",
    "maxweight=3.5": "=x==",
    "maxheight=10'6\"": "=x==",
    "maxheight=default": "====",
    "oneway=yes": ">>>=",
    "oneway=-1": "<<<=",
    "oneway=reversible": "xxx=",
    "oneway=yes oneway:bicycle=no": ">>==",
    "oneway=yes cycleway:left=opposite_lane": ">>==",
    "junction=roundabout": ">>>=",
    "junction=circular": ">>>=",
    "junction=roundabout oneway=no": "====",
    "highway=motorway": ">>xx",
    "highway=motorway oneway=no": "==xx",
    "highway=trunk motorroad=yes": "==xx",
    "highway=service service=driveway": "====",
    "highway=service service=emergency_access": "xx==",
    "highway=service area=yes": "xx==",
    "highway=track": "xx==",
    "highway=track tracktype=grade1": "dd==",
    "highway=footway access=yes": "xxx=",
    "highway=footway bicycle=yes": "xx==",
    "highway=pedestrian motor_vehicle=delivery": "ddx=",
    "highway=steps": "xxx=",
    "highway=busway": "xxxx",
    "highway=construction": "xxxx",
    "route=ferry": "xx==",
    "route=ferry motorcar=yes": "====",
}


@pytest.mark.parametrize(("text", "expected"), RULES.items())
def test_who_may_pass(text, expected):
    def sign(passage):
        if passage and passage.traits & (Trait.PRIVATE_FORWARD | Trait.DESTINATION_FORWARD):
            return "p" if Trait.PRIVATE_FORWARD in passage.traits else "d"
        return "x<>="[2 * (passage[0] > 0) + (passage[1] > 0)] if passage else "x"

    assert "".join(sign(passage_of(tags_of(text), profile)) for profile in PROFILES.values()) == expected


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_the_reader_keeps_every_tag_that_the_rules_ask_for(profile):
    asked = set()

    class Watched(dict):
        def get(self, key):
            asked.add(key)
            return super().get(key)

    for text in RULES:
        passage_of(Watched(tags_of(text)), profile)
    assert asked <= keys_read(profile)


@pytest.mark.parametrize(
    ("read", "spellings"),
    [
        (
            speed_kph,
            {"50": 50, "50 km/h": 50, "50kmh": 50, "30 mph": 48.28, "30MPH": 48.28, "10 knots": 18.52},
        ),
        (speed_kph, {"50;70": 50, "70|50": 50, "DE:urban": 50, "RU:urban": 60, "DE:zone30": 30, "walk": 7}),
        (speed_kph, {"DE:zone:30": 30, "GB:nsl_single": 96.56, "none": 140, "signals;80": 80}),
        (speed_kph, dict.fromkeys(["0", "signals", "variable", "", "-5", "nan", "5 furlongs"])),
        (size_limit, {"3.5": 3.5, "3,5 m": 3.5, "7.5 t": 7.5, "3500 kg": 3.5, "12'6\"": 3.81, "none": None}),
        (duration_minutes, {"45": 45, "1:30": 90, "00:07:30": 7.5, "PT1H5M": 65, "0": None, "long": None}),
    ],
)
def test_spellings(read, spellings):
    assert {text: read(text) for text in spellings} == pytest.approx(spellings, abs=0.01)


@pytest.mark.parametrize(
    ("text", "profile", "own", "expected"),
    [
        ("", "drive", {}, (30, 30)),
        ("maxspeed=50 maxspeed:backward=20", "drive", {}, (45, 18)),
        ("maxspeed=100", "drive", {}, (60, 60)),
        ("highway=primary surface=gravel", "drive", {}, (30, 30)),
        ("highway=motorway maxspeed=none", "truck", {}, (85, 0)),
        ("highway=primary maxspeed=100 maxspeed:hgv=60", "truck", {}, (54, 54)),
        ("maxspeed=50", "bike", {}, (16, 16)),
        ("maxspeed:forward=30", "drive", {"residential": 40}, (30, 40)),
    ],
)
def test_speeds(text, profile, own, expected):
    assert passage_of(tags_of(text), profile_of(profile, own))[:2] == pytest.approx(expected)


def test_a_misspelt_class_is_refused():
    with pytest.raises(InputError, match=r"'residental'.*Did you mean 'residential'"):
        profile_of("drive", {"residental": 20})


def test_the_fastest_route_is_not_the_shortest(tmp_path):
    roads, ends = block(maxspeed="5 mph").save(tmp_path), ([(0, 0)], [(1000, 0)])
    assert travel(roads, *ends).pairs.dense()[0, 0] == pytest.approx(1, abs=1e-4)
    assert travel(roads, *ends, measure="minutes", delays="none").pairs.dense()[0, 0] == pytest.approx(
        60 * 1.6 / 30, abs=1e-3
    )


@pytest.mark.parametrize(
    ("tags", "profile", "expected"),
    [
        ({"barrier": "bollard"}, "drive", 1600),
        ({"barrier": "bollard"}, "bike", 1000),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, "drive", 1000),
        ({"barrier": "gate"}, "drive", 1000),
        ({"barrier": "gate", "locked": "yes"}, "walk", 1600),
        ({"barrier": "gate", "locked": "yes", "foot": "yes"}, "walk", 1000),
        ({"barrier": "lift_gate", "access": "customers"}, "drive", 1600),
        ({"barrier": "chain"}, "bike", 1000),
        ({"barrier": "chain", "access": "yes"}, "drive", 1000),
        ({"barrier": "rope"}, "drive", 1600),
        ({"barrier": "height_restrictor", "maxheight:physical": "2.2"}, "truck", 1600),
        ({"barrier": "gate", "access": "private"}, "walk", 1600),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, "truck", 1600),
    ],
)
def test_barriers(tmp_path, tags, profile, expected):
    toy = block()
    toy.node((500, 0), **tags)
    assert metres(toy.save(tmp_path), (0, 0), (1000, 0), profile=profile) == pytest.approx(expected, abs=0.1)


def test_a_ferry_takes_the_time_that_it_states(tmp_path):
    toy = ToyMap()
    toy.way((0, 0), (1500, 0))
    toy.way((1500, 0), (4000, 0), (6500, 0), route="ferry", motor_vehicle="yes", duration="00:40")
    toy.way((6500, 0), (8000, 0))
    found = travel(toy.save(tmp_path), [(8000, 0)], [(0, 0)], measure="minutes")
    assert found.pairs.dense()[0, 0] == pytest.approx(3 + 40 + 3, abs=1e-3)
