"""A real Dask scheduler and two worker processes, on loopback."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

from ammi_core._util.errors import AmmiError
from ammi_core.simulation.catalogue import make_plan
from ammi_core.simulation.executors import dask_cluster
from ammi_core.simulation.runner import run_chunk, run_study

PLAN = make_plan("fr-vs-bootstrap", {"genotypes": 5, "environments": 4}, 3)
RUNS = 400
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def local():
    return run_chunk(PLAN, range(RUNS))


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            LocalCluster(
                n_workers=0,
                host="127.0.0.1",
                protocol="tcp://",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
        )
        address, workers = scheduler.scheduler_address, {}
        for name in ("first", "second"):
            command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--name", name]
            command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
            command += ["--no-dashboard", "--no-nanny", "--nthreads", "1"]
            command += ["--local-directory", str(tmp_path)]
            workers[name] = stack.enter_context(
                subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)})
            )
            stack.callback(workers[name].kill)
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield scheduler, client, workers


def test_a_cluster_gives_the_local_result_even_if_a_worker_is_killed(cluster, local):
    scheduler, client, workers = cluster
    with dask_cluster(scheduler.scheduler_address) as executor:
        assert np.array_equal(run_study(PLAN, 100, executor, {}), local[:100])

    killed = []

    def kill_a_busy_worker(done):
        if done and not killed:
            busy = max(client.processing().items(), key=lambda item: len(item[1]))
            workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()
            killed.append(len(busy[1]))

    with dask_cluster(scheduler.scheduler_address) as executor:
        assert np.array_equal(run_study(PLAN, RUNS, executor, {}, kill_a_busy_worker), local)
    assert killed[0] > 0  # it died with chunks in hand
    assert len(client.scheduler_info()["workers"]) == 1

    client.run(exec, "import sys; sys.modules['ammi_core.simulation.runner'] = None", {})
    with pytest.raises(AmmiError, match="every worker"), dask_cluster(scheduler.scheduler_address):
        pass


def test_an_address_where_no_scheduler_listens_gets_a_sentence():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(AmmiError, match="No Dask scheduler"), dask_cluster(address, 0.3):
            pass


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(AmmiError, match=r"\[cluster\]"), dask_cluster("unused"):
        pass
