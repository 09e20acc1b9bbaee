import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.simulation.catalogue import make_plan
from ammi_core.simulation.executors import local_processes, one_thread
from ammi_core.simulation.runner import Folder, first_runs, identity, run_chunk, run_study

SMALL = {"genotypes": 5, "environments": 4}
PLAN = make_plan("fr-vs-bootstrap", SMALL, 3)
RUNS = 110  # two whole chunks and a part


class Recording(ThreadPoolExecutor):
    def __init__(self, threads=1):
        super().__init__(threads)
        self.spans = []

    def submit(self, work, plan, runs):
        self.spans.append((runs.start, runs.stop))
        return super().submit(work, plan, runs)


class Interrupted(Exception):
    pass


def stop_after_a_chunk(done):
    if done:
        raise Interrupted


@pytest.fixture(scope="module")
def in_one_piece():
    return run_chunk(PLAN, range(RUNS))


@pytest.mark.parametrize("pool", [lambda: Recording(3), local_processes])
def test_the_result_does_not_depend_on_chunks_or_workers(pool, in_one_piece):
    with pool() as executor:
        assert np.array_equal(run_study(PLAN, RUNS, executor, {}), in_one_piece)


def test_an_interrupted_study_resumes_and_redoes_only_a_damaged_chunk(tmp_path, in_one_piece):
    with Recording() as executor, pytest.raises(Interrupted):
        run_study(PLAN, RUNS, executor, Folder(tmp_path), stop_after_a_chunk, ahead=1)
    assert executor.spans == [(0, 50)]
    assert np.array_equal(first_runs(PLAN, RUNS, Folder(tmp_path)), in_one_piece[:50])
    with Recording() as executor:
        assert np.array_equal(run_study(PLAN, RUNS, executor, Folder(tmp_path)), in_one_piece)
    assert executor.spans == [(50, 100), (100, 110)]

    last = next(tmp_path.glob("*-100-110.npy"))
    last.write_bytes(last.read_bytes()[:-9])
    with Recording() as executor:
        assert np.array_equal(run_study(PLAN, RUNS, executor, Folder(tmp_path)), in_one_piece)
    assert executor.spans == [(100, 110)]


def test_chunks_of_other_settings_seeds_or_tables_are_never_used():
    table = np.random.default_rng(1).normal(9, 1, (6, 8))
    plans = [
        PLAN,
        make_plan("fr-vs-bootstrap", SMALL, 4),
        make_plan("fr-vs-bootstrap", SMALL | {"replicates": 2}, 3),
        *(make_plan("imputation", {}, 3, own) for own in (table, table + 1, table.reshape(8, 6))),
    ]
    assert len({identity(plan) for plan in plans}) == len(plans)
    assert identity(make_plan("fr-vs-bootstrap", {"environments": "4", "genotypes": "5"}, 3)) == (
        identity(PLAN)
    )


def test_forgetting_a_study_leaves_the_others(tmp_path):
    folder, other = Folder(tmp_path), make_plan("fr-vs-bootstrap", SMALL, 4)
    with one_thread() as executor:
        for plan in (PLAN, other):
            run_study(plan, 1, executor, folder)
    folder.forget(PLAN)
    assert first_runs(PLAN, 1, folder) is None
    assert len(first_runs(other, 1, folder)) == 1


def test_a_slow_chunk_does_not_hold_up_cancelling():
    release, calls = threading.Event(), []

    def cancel_on_the_second_call(done):
        calls.append(done)
        if len(calls) == 2:
            raise Interrupted

    with one_thread() as executor:
        executor.submit(release.wait)
        with pytest.raises(Interrupted):
            run_study(PLAN, RUNS, executor, {}, cancel_on_the_second_call)
        release.set()
    assert calls == [0, 0]


@pytest.mark.parametrize(("runs", "words"), [(0, "from 1"), (10**9, "AMMI_MAX_STUDY_RUNS")])
def test_the_number_of_runs_is_bounded(runs, words):
    with one_thread() as executor, pytest.raises(AmmiError, match=words):
        run_study(PLAN, runs, executor, {})


def test_a_folder_that_cannot_be_written_is_refused_at_once(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(AmmiError, match="--chunks"):
        Folder(tmp_path / "file" / "chunks")


def test_workers_end_when_their_parent_is_killed():
    script = (
        "import os, time; from ammi_core.simulation.executors import local_processes\n"
        "with local_processes() as pool:\n"
        "    print(pool.submit(os.getpid).result(), flush=True); time.sleep(600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=Path(__file__).parents[2],
    ) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(600):
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        threading.Event().wait(0.1)
    worker.kill()
    pytest.fail("The worker outlived its parent.")
