import socket
import subprocess
import sys

import numpy as np
import pytest
from small_epidemics import sir

from epiproof._messages.errors import InputError
from epiproof._studies.ensembles import cluster
from epiproof._studies.sensitivity import sensitivity
from epiproof._studies.stochastic import stochastic
from epiproof._studies.sweep import sweep

distributed = pytest.importorskip("distributed")
HOST = "127.0.0.1"
RANGES = {"beta": (0.0005, 0.002), "gamma": (0.1, 0.2)}


@pytest.fixture(scope="module")
def two_workers():
    """A real scheduler and two worker processes, on loopback. Gives its address, the processes and a client."""
    options = {"n_workers": 0, "host": HOST, "scheduler_port": 0, "dashboard_address": f"{HOST}:0"}
    with distributed.LocalCluster(**options) as local, distributed.Client(local, set_as_default=False) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--host", HOST]
        command += ["--no-nanny", "--nthreads", "1", "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers, client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_random_runs_and_indices_are_the_same_on_a_cluster(two_workers):
    address, model = two_workers[0], sir("observe cases: new(R)")
    assert stochastic(model, 500, cluster=address).final == stochastic(model, 500).final
    there, here = (sensitivity(model, RANGES, 64, of="peak(I + R)/R0", cluster=where) for where in (address, None))
    assert there.influences == here.influences


def test_no_run_is_lost_when_a_worker_is_killed_midway(two_workers, tmp_path):
    address, workers, client = two_workers

    def kill_one(done, total):
        if total / 3 < done and workers[0].poll() is None:
            workers[0].kill()
            workers[0].wait()

    there = sweep(sir(), RANGES, 60_000, cluster=address, progress=kill_one, output=tmp_path / "there.csv")
    here = sweep(sir(), RANGES, 60_000, output=tmp_path / "here.csv")
    assert len(client.nthreads()) == 1
    assert (there.samples, len(np.unique(there["beta"])), there.summary) == (60_000, 60_000, here.summary)
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_an_address_with_no_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind((HOST, 0))
        with pytest.raises(InputError, match="cannot reach"):
            sweep(sir(), RANGES, 10, cluster=f"tcp://{HOST}:{silent.getsockname()[1]}")
