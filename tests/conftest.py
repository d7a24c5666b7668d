import os
import shutil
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
    if not os.environ.get("CAPFL_DATA"):
        pytest.skip("needs the public data sets: set CAPFL_DATA to their folder")
    folder = Path(os.environ["CAPFL_DATA"])
    assert folder.is_dir(), f"CAPFL_DATA is {folder}, which is not a folder"
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Once the data is given, a test that needs it may not skip, or a missing file would go unseen."""
    report = yield
    if report.skipped and os.environ.get("CAPFL_DATA") and "data" in item.fixturenames:
        report.outcome, report.longrepr = "failed", f"Skipped although CAPFL_DATA is set: {report.longrepr}"
    return report


@pytest.fixture
def specimens(tmp_path):
    """A copy of the folders that release 1.0 wrote."""
    return shutil.copytree(ROOT / "tests" / "specimens" / "format-1", tmp_path / "format-1")


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    """No test reads or fills the user's own cache of distances and downloads."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CAPFL_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def browser():
    """The system's Chromium, or else Playwright's own. Without either, tests skip, but never in CI."""
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        give_up("needs Playwright: install capfl[test]")
    with sync_playwright() as playwright:
        reasons = []
        for program in [*filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None]:
            try:
                chromium = playwright.chromium.launch(executable_path=program)
                break
            except Error as error:
                reasons.append(error.message.splitlines()[0])
        else:
            give_up(f"needs Chromium: install it, or run `playwright install chromium` ({reasons[0]})")
        yield chromium
        chromium.close()
