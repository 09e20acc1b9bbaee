"""A class on one server: `python -m benchmarks.load [ROUNDS] [one|all] [shared|apart] [USERS]`.

Thirty users start at once, two of them in Chromium. Each uploads a trial of their own, runs the
permutation test or all the tests, and changes a biplot, pausing up to 5 s before each step. An
interaction lasts until the page has answered, with a result or a progress bar. The time until the
result itself is printed too.
With `apart`, the server has one processor to itself and the users have the rest. The
server's memory is read before the first round, at its peak, and after the users have left.
"""

import random
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from ammi_ui.shell.housekeeping import SWEEP_SECONDS
from benchmarks.socket_user import socket_user
from benchmarks.tables import print_table
from tests.browser.driving import new_page, running_chromium, running_server, settle, upload
from tests.trials import one_term_trial

IN_CHROMIUM, PAUSE, MEGABYTE = 2, 5, 2**20
# The image's malloc setting. Sessions expire at once, so that rounds show leaks and not the TTL.
SERVER = {"MALLOC_ARENA_MAX": "2", "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}


class Visit:
    """One user's trial, and the time that each of their steps took."""

    def __init__(self, number, tests, start, pause=PAUSE):
        self.tag, self.pause, self.start = f"user{number}x", pause, start
        self.one_test = tests == "one"
        self.charts = {"one": 3, "all": 8}[tests]  # the deciding and confirming tests always show
        self.random, self.seconds, self.until_result = random.Random(number), {}, {}
        names = [f"{self.tag}{index}" for index in range(18)]
        trial = one_term_trial(number, (18, 9), genotypes=names)
        self.content = trial.round(2).to_csv(index=False).encode()

    def step(self, name, *actions):
        time.sleep(self.random.uniform(0, self.pause))
        begun = time.perf_counter()
        for action in actions:
            action()
        self.seconds[name] = time.perf_counter() - begun

    def await_result(self, step, wait):
        begun = time.perf_counter()
        wait()
        self.until_result[step] = self.seconds[step] + time.perf_counter() - begun

    def check(self, shown, errors):
        assert not errors, errors
        assert set(re.findall(r"user\d+x", shown)) == {self.tag}, "another user's data"


def over_socket(url, visit):
    with socket_user(url) as user:

        def step(name, action):
            visit.step(name, action)
            user.keep()
            visit.check(user.shown.decode("latin-1"), user.errors)

        def run_tests():
            if visit.one_test:
                user.choose_only("Tests to compare", "Permutation")
            user.click("Run the tests")

        user.visit("")
        visit.start.wait()
        step("upload", lambda: user.upload(f"{visit.tag}.csv", visit.content))
        visit.await_result("upload", user.wait_for_jobs)
        assert user.find("plotly_chart")
        step("open Terms", lambda: user.visit("terms"))
        step("run the tests", run_tests)
        visit.await_result("run the tests", user.wait_for_jobs)
        assert len(user.find("plotly_chart")) == visit.charts
        step("open Biplots", lambda: user.visit("biplots"))
        user.wait_for_jobs()
        step("change the view", lambda: user.choose("View", "AMMI2"))
        user.wait_for_jobs()
        assert "AMMI2" in user.find("plotly_chart")[0].spec


def in_chromium(url, visit):
    with running_chromium() as browser:
        page = new_page(browser)
        page.goto(url)
        page.locator("input[type=file]").first.wait_for(state="attached")
        link, plot = page.get_by_test_id("stTopNavLink"), page.locator(".js-plotly-plot")
        run, view = (
            page.get_by_role("button", name="Run the tests"),
            page.get_by_label("View").first,
        )
        file = {"name": f"{visit.tag}.csv", "mimeType": "text/csv", "buffer": visit.content}
        visit.start.wait()
        visit.step("upload", lambda: upload(page, file), plot.first.wait_for)
        visit.await_result("upload", plot.first.wait_for)
        visit.step("open Terms", link.filter(has_text="Terms").first.click, run.wait_for)
        if visit.one_test:
            page.get_by_role("button", name="Clear all").click()
            page.get_by_test_id("stMultiSelect").locator("input").fill("Permutation")
            page.get_by_role("option", name="Permutation", exact=True).click()
            page.keyboard.press("Escape")
            settle(page)
        visit.step("run the tests", run.click, lambda: run.wait_for(state="detached"))
        visit.await_result("run the tests", plot.nth(visit.charts - 1).wait_for)
        ready = plot.filter(has_text=visit.tag).first.wait_for
        visit.step("open Biplots", link.filter(has_text="Biplots").first.click, ready)
        view.click()
        choose = page.get_by_role("option", name="AMMI2").first.click
        visit.step("change the view", choose, plot.filter(has_text="AMMI2").first.wait_for)
        errors = page.get_by_test_id("stAlertContentError").all_inner_texts()
        visit.check(page.inner_text("body"), errors)


def one_round(url, server, first, tests, users):
    start = threading.Barrier(users, timeout=300)
    visits = [Visit(first + number, tests, start) for number in range(users)]
    peak = 0
    with ThreadPoolExecutor(users) as pool:
        runs = [
            pool.submit(in_chromium if number < IN_CHROMIUM else over_socket, url, visit)
            for number, visit in enumerate(visits)
        ]
        while not all(run.done() for run in runs):
            peak = max(peak, server.memory_info().rss)
            time.sleep(0.2)
        for run in runs:
            run.result()
    return visits, peak


def round_rows(rounds, tests, processors, users, everyone):
    own = psutil.Process()  # what it starts inherits its processors
    every = own.cpu_affinity()
    for_server, for_users = {"shared": (every, every), "apart": (every[:1], every[1:])}[processors]
    own.cpu_affinity(for_server)
    with running_server(SERVER, stdout=subprocess.DEVNULL) as (url, process):
        own.cpu_affinity(for_users)
        over_socket(url, Visit(0, tests, threading.Barrier(1), pause=0))  # a warm server
        server = psutil.Process(process.pid)
        at_start = server.memory_info().rss
        for number in range(1, rounds + 1):
            before = psutil.cpu_times()
            visits, peak = one_round(url, server, 100 * number, tests, users)
            spent = type(before)(*np.subtract(psutil.cpu_times(), before))
            # On a virtual machine: the share of the time wanted that its host gave to others.
            stolen = getattr(spent, "steal", 0) / (sum(spent) - spent.idle)
            seconds = [each for visit in visits for each in visit.seconds.values()]
            results = np.percentile(
                [[*visit.until_result.values()] for visit in visits], 95, axis=0
            )
            figures = [*np.percentile(seconds, [50, 95, 100]), *results]
            time.sleep(2 * SWEEP_SECONDS + 2)
            memory = [size // MEGABYTE for size in (at_start, peak, server.memory_info().rss)]
            yield [number, *(f"{each:.2f}" for each in figures), *memory, f"{stolen:.0%}"]
            everyone += visits


def main(rounds="3", tests="one", processors="shared", users="30"):
    everyone = []
    times = ["Median s", "95% within s", "Slowest s"]
    times += ["First chart, 95% within s", "Test results, 95% within s"]
    header = ["Round", *times, "MB at the start", "Peak MB", "MB after leaving", "CPU stolen"]
    print_table("", header, round_rows(int(rounds), tests, processors, int(users), everyone))
    steps = {step: [visit.seconds[step] for visit in everyone] for step in everyone[0].seconds}
    rows = [[step, *np.percentile(each, [50, 95]).round(2)] for step, each in steps.items()]
    rows.append(["all", *np.percentile(list(steps.values()), [50, 95]).round(2)])
    print_table("", ["Step", *times[:2]], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
