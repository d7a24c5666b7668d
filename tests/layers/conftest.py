import geopandas as gpd
import pytest

from capfl_geo import InputError


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write text or bytes to a file in the current folder, and give its name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="t.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write


@pytest.fixture
def refusal():
    """The message with which a call is refused."""

    def refusal(read, *arguments, **options):
        with pytest.raises(InputError) as raised:
            read(*arguments, **options)
        return str(raised.value)

    return refusal


@pytest.fixture
def towns(write):
    columns = {
        "id": ["007", "7", "2024-01-02"],
        "name": ["Köln", "Bonn", "Düren"],
        "demand": [1200, 35, 15400],
    }
    points = gpd.points_from_xy([6.9583, 7.0982, 6.482], [50.9413, 50.7374, 50.804])
    return gpd.GeoDataFrame(columns, geometry=points, crs=4326)
