"""A town that can be planned by hand: three streets of ten homes, far apart, and a site beside each."""

import csv

STREETS = {"West": 9.0, "Middle": 9.1, "East": 9.3}
"""By longitude. The homes of a street lie within 500 m of its site."""
PEOPLE = {"West": 5, "Middle": 3, "East": 4}
"""In each home."""


def write_table(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def homes():
    return [
        [f"{street[0]}{number}", lon, round(47 + number / 2000, 4), PEOPLE[street]]
        for street, lon in STREETS.items()
        for number in range(10)
    ]


def write_town(folder, names=tuple(STREETS)):
    """homes.csv and depots.csv. There is a fourth depot, Far, that no good plan opens."""
    folder.mkdir(exist_ok=True)
    places = [*zip("WME", names, STREETS.values(), strict=True), ("F", "Far", 9.6)]
    depots = [[site, name, lon + 0.001, 47.002, 100] for site, name, lon in places]
    return [
        write_table(folder / "homes.csv", ["id", "lon", "lat", "population"], homes()),
        write_table(folder / "depots.csv", ["id", "name", "lon", "lat", "capacity"], depots),
    ]


def write_scenario(folder, **options):
    write_town(folder)
    settings = {"clients": "homes.csv", "sites": "depots.csv", "demand": "population", "capacity": "capacity"}
    lines = [f"{name} = {value!r}\n" for name, value in (settings | {"max_sites": 3} | options).items()]
    (folder / "town.toml").write_text("".join(lines), encoding="utf-8")
    return folder / "town.toml"
