import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test starts with an empty cache, in this folder."""
    monkeypatch.setenv("CAPFL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "travel"
