"""The job pool. The jobs wait on events, so that no test depends on the machine's speed."""

import threading
import time

import pytest

from ammi_core._util.batches import processors
from ammi_core._util.errors import AmmiError
from ammi_ui.shell.jobs import Pool


def endless(progress):
    while True:
        progress(0.5)
        time.sleep(0.002)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_waiting_jobs_know_their_place_and_run_in_order():
    pool, gate, order = Pool(1, 10, patience=60), threading.Event(), []
    first = pool.submit(lambda progress: gate.wait())
    eventually(lambda: first.started)
    waiting = []
    for number in (1, 2, 3):
        waiting.append(pool.submit(lambda progress, number=number: order.append(number)))
        eventually(lambda number=number: waiting[-1].place == number)
    waiting[0].cancel()
    eventually(lambda: [job.place for job in waiting] == [0, 1, 2])
    gate.set()
    assert waiting[-1].ended.wait(30)
    assert order == [2, 3]


def test_a_page_waits_for_a_running_job_but_not_for_a_queued_one():
    pool, gate = Pool(1, 10, patience=60), threading.Event()
    running = pool.submit(lambda progress: gate.wait())
    eventually(lambda: running.started)
    queued = pool.submit(lambda progress: "done")
    eventually(lambda: queued.place)
    queued.wait_unless_queued(30)
    assert queued.place == 1
    threading.Timer(0.3, gate.set).start()
    running.wait_unless_queued(30)
    assert running.ended.is_set()


def test_long_jobs_hold_up_neither_a_quick_one_nor_each_other():
    pool = Pool(1, 10, patience=60, turn=0.02)
    hogs = [pool.submit(endless) for _ in range(3)]

    def several_turns(progress):
        for step in range(10):
            time.sleep(0.01)
            progress(step / 10)
        return "done"

    for work in (lambda progress: "done", several_turns):
        job = pool.submit(work)
        assert job.ended.wait(30)
        assert job.result == "done"
    for hog in hogs:
        assert not hog.ended.is_set()
        hog.cancel()
    assert all(hog.ended.wait(30) and not hog.abandoned for hog in hogs)


def test_a_page_does_not_wait_for_a_run_that_was_asked_for():
    pool, gate = Pool(1, 10, patience=60), threading.Event()
    run = pool.submit(lambda progress: gate.wait(), asked=True)
    eventually(lambda: run.started)
    assert pool.submit(lambda progress: 1).ended.wait(30)
    gate.set()


def test_a_run_gives_way_while_pages_queue():
    pool, gate, order = Pool(1, 10, patience=60, turn=60), threading.Event(), []
    first = pool.submit(lambda progress: gate.wait())
    eventually(lambda: first.started)
    page = pool.submit(lambda progress: None)
    eventually(lambda: page.place == 1)

    def run(progress):
        progress(0.5)
        order.append(gate.is_set())

    asked = pool.submit(run, asked=True)
    eventually(lambda: asked.done == 0.5)
    assert not asked.ended.wait(0.05)
    gate.set()
    assert asked.ended.wait(30)
    assert order == [True]


def test_a_job_that_nobody_watches_ends():
    job = Pool(1, 10, patience=0.05).submit(endless)
    assert job.ended.wait(30)
    assert (job.cancelled, job.abandoned, job.result, job.error) == (True, True, None, None)


def test_a_full_pool_refuses_and_a_failure_frees_its_place():
    pool, gate = Pool(1, 1, patience=60), threading.Event()
    job = pool.submit(lambda progress: gate.wait() / 0)
    with pytest.raises(AmmiError, match="AMMI_MAX_JOBS"):
        pool.submit(endless)
    gate.set()
    assert job.ended.wait(30)
    assert isinstance(job.error, ZeroDivisionError)
    assert pool.submit(lambda progress: 1).ended.wait(30)


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
    ],
)
def test_processors_follow_the_containers_limit(tmp_path, files, limit):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert processors(tmp_path) == (limit or processors(tmp_path / "none"))
