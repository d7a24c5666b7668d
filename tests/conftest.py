import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark and map data, which is not part of the repository."""
    folder = Path(os.environ.get("CAPFL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the public data sets: set CAPFL_DATA to their folder")
    return folder


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    """No test reads or fills the user's own cache of distances and downloads."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CAPFL_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
