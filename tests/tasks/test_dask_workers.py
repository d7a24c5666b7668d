"""A real scheduler and two worker processes on loopback. The layers are in memory, so on no shared disk."""

import socket
import subprocess
import sys

import pytest

import capfl_geo as capfl
from capfl_geo import scheduler
from capfl_geo.travel.routes import near_sites
from capfl_geo.travel.routes.router import Router
from tests.tasks.region import layers
from tests.travel.test_near_pairs import town_with_island
from tests.travel.toy_roads import points

distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"
OPTIONS = {"demand": "pop", "opening_cost": "rent", "capacity": 45, "gap": 0, "threads": 1}


@pytest.fixture
def client():
    with (
        distributed.LocalCluster(n_workers=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0") as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def workers(client, tmp_path_factory):
    """Each worker's process, by its address."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    command += (
        f"--nthreads 2 --no-nanny --no-dashboard --host {LOOPBACK} --dashboard-address {LOOPBACK}:0".split()
    )
    started = {
        name: subprocess.Popen([*command, "--name", name], cwd=tmp_path_factory.mktemp(name))
        for name in ("one", "two")
    }
    try:
        client.wait_for_workers(2, timeout=120)
        yield {
            address: started[about["name"]] for address, about in client.scheduler_info()["workers"].items()
        }
    finally:
        for process in started.values():
            process.kill()
            process.wait()


@pytest.mark.usefixtures("workers")
def test_workers_find_the_same_routes(client, tmp_path, monkeypatch):
    roads, clients, sites = town_with_island(1, tmp_path)
    places = points(clients, "c"), points(sites, "s")
    capfl.distances(*places, roads=roads, nearest=2, no_cache=True, out=tmp_path / "here.csv")
    monkeypatch.setattr(near_sites, "_PAIRS_IN_A_PART", 10)
    monkeypatch.setattr(Router, "within", pytest.fail)
    address = client.scheduler.address
    capfl.distances(
        *places, roads=roads, nearest=2, no_cache=True, out=tmp_path / "there.csv", scheduler=address
    )
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_a_sweep_survives_a_worker_that_is_killed_in_the_middle_of_a_run(client, workers, tmp_path):
    killed = []

    def kill_a_busy_worker(progress):
        for address, tasks in client.processing().items():
            if not killed and any("call" in str(task) for task in tasks):
                workers[address].kill()
                killed.append(address)

    vary = {"max_sites": [2, 3, 4], "outliers": [0, 6]}
    remote = capfl.sweep(
        *layers(),
        vary=vary,
        scheduler=client.scheduler.address,
        out=tmp_path,
        progress=kill_a_busy_worker,
        **OPTIONS,
    ).runs
    local = capfl.sweep(*layers(), vary=vary, **OPTIONS).runs

    assert list(client.nthreads()) == [address for address in workers if address != killed[0]]
    assert remote["status"].tolist() == local["status"].tolist()
    assert remote["total"].tolist() == pytest.approx(local["total"].tolist(), nan_ok=True)
    assert all((tmp_path / folder / "sites.geojson").exists() for folder in remote["folder"].dropna())


def test_a_sweep_says_that_it_waits_for_workers_and_that_the_scheduler_is_lost(client):
    def stop_the_scheduler(progress):
        if progress.step == "Waiting for a Dask worker":
            client.cluster.close()

    with pytest.raises(capfl.InputError, match=r"connection to the scheduler .* was lost"):
        capfl.sweep(
            *layers(), vary="rate=1,2", scheduler=client.scheduler.address, progress=stop_the_scheduler
        )


def test_a_scheduler_that_does_not_answer_is_an_error(monkeypatch):
    monkeypatch.setattr(scheduler, "CONNECTING_S", 0.3)
    with socket.socket() as deaf, pytest.raises(capfl.InputError, match="no Dask scheduler answers"):
        deaf.bind((LOOPBACK, 0))
        capfl.sweep(*layers(), vary="rate=1,2", scheduler=f"tcp://{LOOPBACK}:{deaf.getsockname()[1]}")


def test_a_scenario_file_cannot_name_a_scheduler(tmp_path):
    (tmp_path / "a.toml").write_text(f'scheduler = "tcp://{LOOPBACK}:0"')
    with pytest.raises(capfl.InputError, match="cannot name a scheduler"):
        capfl.locate(tmp_path / "a.toml")
