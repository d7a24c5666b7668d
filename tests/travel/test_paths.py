"""Roads under paths that libraries trip on."""

import tempfile
import unicodedata

import osmium
import osmnx
import pytest

from capfl_geo.errors import InputError
from capfl_geo.travel.sources import plain_paths
from tests.travel.toy_roads import block, metres

ENDS = (0, 0), (1000, 0)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The folder of a user with an accent, which holds TEMP too. libosmium behaves as it does on Windows."""

    class NarrowFile(osmium.io.File):
        def __init__(self, name, form):
            super().__init__(name.encode().decode("cp1252", "replace"), form)

    (home := tmp_path / "José Иванов").mkdir()
    monkeypatch.setattr(osmium.io, "File", NarrowFile)
    monkeypatch.setattr(plain_paths, "_ENCODING", "ascii")
    monkeypatch.setattr(plain_paths, "_short_name", str)
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path / "missing"))
    monkeypatch.delenv("PUBLIC", raising=False)
    return home


def test_an_accent_in_the_path_and_in_temp(home, tmp_path, monkeypatch):
    (public := tmp_path / "public").mkdir()
    monkeypatch.setenv("PUBLIC", str(public))
    assert metres(block().save(home, "Coquimbó.osm"), *ENDS) == pytest.approx(1000, abs=0.1)
    assert not list(public.iterdir())


def test_with_no_plain_folder_the_remedy_is_named(home):
    with pytest.raises(InputError, match=r"José.*TMPDIR"):
        metres(block().save(home), *ENDS)


@pytest.mark.parametrize("name", ["new!roads", "a;b", unicodedata.normalize("NFD", "Sétif")])
def test_marks_and_decomposed_accents(tmp_path, name):
    (folder := tmp_path / name).mkdir()
    extract, graphml = block().save(folder, f"{name}.osm"), folder / f"{name}.graphml"
    osmnx.save_graphml(osmnx.graph_from_xml(extract), graphml)
    assert [metres(roads, *ENDS) for roads in (extract, graphml)] == pytest.approx([1000] * 2, rel=0.002)
