"""Work outlives the session, because the browser keeps it."""

import time
from functools import partial

import httpx
import pytest
from playwright.sync_api import expect

from ammi_core._util.examples import EXAMPLES
from tests.browser.driving import (
    as_file,
    choose,
    eventually,
    go_to,
    kept_parts,
    running_server,
    settle,
    upload,
)
from tests.browser.relay import running_relay
from tests.trials import one_term_trial

WELCOME, NO_TRIAL = "Or try an example", "No trial is open yet"
CHANGE_STORED_PARTS = """() => new Promise((done) => {
    indexedDB.open("ammi").onsuccess = ({target}) => {
        const changes = target.result.transaction("parts", "readwrite");
        changes.oncomplete = done;
        changes.objectStore("parts").openCursor().onsuccess = ({target: {result: cursor}}) => {
            const part = cursor.value;
            new Uint8Array(part.content)[40] ^= 1;
            cursor.update(part);
        };
    };
})"""


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def click(page, name):
    page.get_by_role("button", name=name).first.click()


def open_trial(page, name, parts=1):
    upload(page, as_file(f"{name}.csv", one_term_trial().to_csv(index=False)))
    shows(page, f"{name} · yield")
    eventually(lambda: kept_parts(page) == parts)


def fetched_parts(page):
    """A list that grows whenever the page fetches data to keep."""
    fetched = []
    page.on("request", lambda r: r.method == "GET" and "/_kept/" in r.url and fetched.append(r))
    return fetched


def test_a_reload_keeps_a_question_its_answer_the_markers_and_every_choice(server, page):
    pepper = EXAMPLES["pepper"].content().decode().splitlines()
    lines = [",".join(line.split(",")[:3]) for line in pepper]
    lines[5] = lines[5].rpartition(",")[0] + ",5..1"
    page.goto(server)
    upload(page, as_file("mine.csv", "\n".join(lines)))
    shows(page, "One question about mine.csv")
    eventually(lambda: kept_parts(page) == 1)
    page.reload()
    page.get_by_label("What the cell should say").fill("5.1")
    page.keyboard.press("Enter")
    shows(page, "mine · ")
    go_to(page, "QTL")
    choose(page, "Population", "Backcross")
    upload(page, as_file("markers.csv", EXAMPLES["pepper"].markers().decode()))
    eventually(lambda: kept_parts(page) == 3)
    go_to(page, "Model")
    page.get_by_test_id("stRadio").get_by_text("GGE").first.click()
    shows(page, "· GGE")
    go_to(page, "Biplots")
    choose(page, "View", "AMMI2")

    page.reload()
    expect(page.locator(".js-plotly-plot").first).to_contain_text("AMMI2")
    shows(page, "· GGE")
    assert page.url == f"{server}/biplots"
    go_to(page, "QTL")
    shows(page, "237 markers")
    go_to(page, "Trial")
    page.get_by_role("tab", name="How the file was read").click()
    expect(page.get_by_role("button", name="Forget my corrections")).to_be_visible()


def test_tabs_keep_their_own_trials_and_a_new_tab_gets_none(server, page):
    page.goto(server)
    open_trial(page, "first")
    with page.expect_popup() as opened:
        page.evaluate("void window.open(location.href)")  # a duplicate, with the same storage
    second = opened.value
    click(second, "Open it again")
    shows(second, "first · yield")
    second.get_by_text("Open another trial").click()
    open_trial(second, "second", parts=2)
    page.reload()
    shows(page, "first · yield")

    click(page, "Forget this trial")
    click(page, "Close it and remove my data")
    shows(page, WELCOME)
    eventually(lambda: kept_parts(page) == 1)
    second.reload()
    shows(second, "second · yield")
    address = second.url
    second.close()
    third = page.context.new_page()
    third.goto(address)
    settle(third)
    shows(third, WELCOME)
    expect(third.get_by_text("Open it again")).to_have_count(0)


def test_going_back_to_a_tab_that_was_left_asks_first_and_old_copies_expire(server, page):
    """A browser that reopens a closed tab loads it in the same way."""
    fetched = fetched_parts(page)
    page.goto(server)
    open_trial(page, "private")
    ask = partial(httpx.get, fetched[0].url, headers=fetched[0].headers, trust_env=False)
    assert ask().is_success
    page.goto("about:blank")
    eventually(lambda: ask().status_code == 404)  # the server's copy has gone
    page.go_back()
    shows(page, "A trial was open in this tab")
    page.reload()
    shows(page, "A trial was open in this tab")
    expect(page.get_by_text("private")).to_have_count(0)
    later = page.context.new_page()
    page.close()
    later.clock.set_fixed_time(time.time() + 8 * 24 * 3600)
    later.goto(server)
    eventually(lambda: kept_parts(later) == 0)


def test_work_and_jobs_come_back_after_sleep_a_restart_and_on_another_replica(server, page):
    away, patience = "stopped because your browser was away", 6
    with (
        running_server({"AMMI_ABANDONED_SECONDS": str(patience)}) as (first, process),
        running_relay(server) as network,
    ):
        page.goto(network.url)
        open_trial(page, "mine")
        settle(page)
        with page.expect_response("**/_kept/index"):  # another replica; and before any click
            network.cut(first)
        go_to(page, "Terms")
        choose(page, "Samples per term", "1,000,000")
        click(page, "Run the tests")
        shows(page, "Testing terms")
        network.cut()
        page.wait_for_timeout(1000 * (patience + 1))
        network.cut(first)
        shows(page, away)
        click(page, "Run the tests")
        shows(page, "Testing terms")
        expect(page.get_by_text(away)).to_have_count(0)

        process.kill()
        network.cut(server)  # to the browser, the same as a restart
        shows(page, away)
        shows(page, "mine · yield")
        expect(page.get_by_label("Samples per term").first).to_have_value("1,000,000")
        click(page, "Run the tests")
        click(page, "Cancel")
        shows(page, "Cancelled.")


def test_a_trial_of_20_megabytes_is_sent_once(server, page, tmp_path):
    trial = one_term_trial(shape=(1000, 25), replicates=4)
    trial["genotype"] += " from a cross with a long pedigree" * 6
    trial.to_csv(file := tmp_path / "large.csv", index=False)
    assert file.stat().st_size > 20 * 2**20
    fetched = fetched_parts(page)
    page.goto(server)
    upload(page, file)
    shows(page, "large · yield")
    eventually(lambda: kept_parts(page) == 1)
    go_to(page, "Model")
    page.get_by_test_id("stRadio").get_by_text("GGE").first.click()
    shows(page, "· GGE")
    page.reload()
    shows(page, "1,000 genotypes × 25 environments")
    shows(page, "· GGE")
    assert len(fetched) == 1


@pytest.mark.parametrize("storage", ["full", "blocked"])
def test_storage_that_takes_nothing_gives_a_sentence(server, page, storage):
    if storage == "full":
        quota = {"origin": server, "quotaSize": 1}
        page.context.new_cdp_session(page).send("Storage.overrideQuotaForOrigin", quota)
    else:
        page.add_init_script(
            "indexedDB.open = () => { throw new DOMException('', 'SecurityError') }"
        )
    page.goto(server)
    click(page, "Minnesota barley")
    shows(page, {"full": "storage is full", "blocked": "does not let this site store"}[storage])
    go_to(page, "Model")
    shows(page, "barley · yield")
    expect(page.get_by_text("Kept in this browser tab")).to_have_count(0)


@pytest.mark.parametrize("https", [True, False])
def test_damaged_storage_gives_a_sentence(server, page, https):
    if not https:
        page.add_init_script("delete Crypto.prototype.subtle")
    page.goto(server)
    open_trial(page, "mine")
    page.evaluate(CHANGE_STORED_PARTS)
    page.reload()
    shows(page, "The browser's copy is damaged")
    eventually(lambda: kept_parts(page) == 0)
    open_trial(page, "again")
    expect(page.get_by_text("is damaged")).to_have_count(0)


def test_a_host_can_switch_it_off(page):
    with running_server({"AMMI_KEEP_IN_BROWSER": "0"}) as (url, _):
        fetched = fetched_parts(page)
        page.goto(f"{url}/model")
        click(page, "Try an example")
        shows(page, "simulated_replicated · yield")
        page.reload()
        shows(page, NO_TRIAL)
        assert (fetched, kept_parts(page)) == ([], 0)
