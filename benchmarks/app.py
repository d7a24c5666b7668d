"""What-ifs on the planning page, timed in Chromium from the click to the map.

python -m benchmarks.app [example] [liechtenstein] [large] [--trials N]

Each trial forbids one open site, and then adds a candidate beside it. Liechtenstein needs CAPFL_DATA.
"""

import argparse
import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.stopwatch import machine, print_table
from capfl_geo.tasks.example import write_example

TIMED_CLICK = r"""button => new Promise((resolve) => {
    const stage = document.querySelector("#stage"), verdict = document.querySelector("#verdict");
    const before = stage.dataset.map, began = performance.now(), times = { freeze: 0 };
    let lastFrame = began;
    function look() {
        const now = performance.now(), seconds = (now - began) / 1000;
        times.freeze = Math.max(times.freeze, (now - lastFrame) / 1000);
        lastFrame = now;
        const isNew = stage.dataset.map !== before && !document.body.classList.contains("is-stale");
        const gap = verdict.textContent.match(/(?:within|more than) ([\d.]+)%/)?.[1];
        if (isNew) times.plan ??= seconds;
        if (isNew && (gap <= 1 || verdict.textContent.includes("is cheaper"))) times.proof ??= seconds;
        if (times.proof || (isNew && !document.body.classList.contains("is-busy"))) resolve(times);
        else requestAnimationFrame(look);
    }
    button.click();
    requestAnimationFrame(look);
})"""


def example(folder: Path) -> None:
    write_example(folder)


def liechtenstein(folder: Path) -> None:
    data = Path(os.environ["CAPFL_DATA"], "geo", "liechtenstein").resolve()
    files = {"clients": "clients.gpkg", "sites": "sites.gpkg", "roads": "liechtenstein.osm.pbf"}
    settings = {name: str(data / file) for name, file in files.items()} | {"max-sites": 10, "outliers": "1%"}
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")


def large(folder: Path) -> None:
    """100,000 clients in 60 towns, and 200 candidates."""
    rng = np.random.default_rng(0)
    towns = rng.uniform([8, 49], [11, 51], (60, 2))
    for name, count in (("clients", 100_000), ("sites", 200)):
        places = towns[rng.integers(len(towns), size=count)] + rng.normal(0, 0.05, (count, 2))
        pd.DataFrame(places.round(5), columns=["lon", "lat"]).to_csv(folder / f"{name}.csv", index_label="id")
    settings = {"clients": "clients.csv", "sites": "sites.csv", "max-sites": 15, "gap": "1%"}
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")


STUDIES = {study.__name__: study for study in (example, liechtenstein, large)}


@contextlib.contextmanager
def opened(name: str) -> Iterator[Page]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        STUDIES[name](Path(folder))
        command = [sys.executable, "-m", "capfl_cli", "app", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
                page.set_default_timeout(600_000)
                page.goto(server.stdout.readline().strip())
                yield page
            finally:
                server.terminate()


def settle(page: Page) -> None:
    page.wait_for_timeout(500)
    page.wait_for_selector("body:not(.is-busy, .is-stale) .marker")


def what_if(page: Page, button: Locator) -> dict[str, float]:
    """The seconds to a new plan and to a proof within 1%, the longest freeze, and the seconds to undo."""
    times = button.evaluate(TIMED_CLICK)
    times["undo"] = page.locator("#undo").evaluate(TIMED_CLICK)["plan"]
    settle(page)
    page.click("#home")
    return times


def offer_beside(page: Page, site: int) -> Locator:
    """Click beside an open site until a candidate is offered. A click may hit another site, or a label."""
    offer = page.get_by_text("Add a candidate here")
    for turn in range(24):
        box = page.locator(".marker").nth(site).bounding_box()
        page.mouse.click(box["x"] + 16 + 30 * np.cos(turn), box["y"] + 16 + 30 * np.sin(turn))
        if offer.is_visible():
            return offer
        page.click("#home")
    raise RuntimeError("No click beside the site reached the ground or a client.")


def rows_of(name: str, trials: int) -> Iterator[list[str]]:
    measured: dict[str, list[dict[str, float]]] = {"forbid a site": [], "add a candidate": []}
    with opened(name) as page:
        settle(page)
        for trial in range(trials):
            page.locator(".marker").nth(trial).press("Enter")
            measured["forbid a site"].append(what_if(page, page.locator("#status-forbid")))
            measured["add a candidate"].append(what_if(page, offer_beside(page, trial)))
    for change, runs in measured.items():
        columns = ([run.get(part, np.inf) for run in runs] for part in ("plan", "proof", "undo", "freeze"))
        yield [name, change, *(f"{statistics.median(times):.2f} ({max(times):.2f})" for times in columns)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--trials", type=int, default=5)
    asked = parser.parse_args()
    print(f"{machine()}. Seconds: the median of {asked.trials} trials, and the worst.")
    header = ["Study", "Change", "New plan", "Proved within 1%", "Undo", "Longest freeze"]
    print_table(header, (row for name in asked.studies for row in rows_of(name, asked.trials)))


if __name__ == "__main__":
    main()
