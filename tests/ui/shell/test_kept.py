"""What the browser keeps comes back whole, and what it sends is checked."""

import asyncio
import gzip
import json
import zlib
from dataclasses import fields, replace

import httpx
import pytest
from starlette.applications import Starlette

from ammi_core._util.errors import AmmiError
from ammi_core._util.memo import Memo
from ammi_core.analysis.settings import Settings
from ammi_core.export.saved import save
from ammi_core.figures import LabelMoves
from ammi_core.qtl import MarkerOptions, QtlSettings, read_markers
from ammi_core.reading import ReadOptions, Upload, read_trial
from ammi_ui.shell.kept.channel import INDEX, ROUTES, Channel, Part, unpacked
from ammi_ui.shell.kept.snapshot import Snapshot, read, written
from ammi_ui.shell.state import Work
from tests.trials import one_term_trial

MARKERS = Upload("m.csv", b"id,m1,m2\n,1,1\n,0,10\nG1,A,B\nG2,B,B\nG3,A,A\nG4,B,A\n")


@pytest.fixture(scope="module")
def work():
    uploads = (Upload("ሙከራ.csv", one_term_trial().to_csv(index=False).encode()),)
    options = ReadOptions(missing_codes=("-99",), corrections=("D2=20.5",))
    reading = read_trial(uploads, options)
    settings = Settings(trait="yield", model="gge", without_cells=[("G1", "E1")], seed=7)
    extras = {
        "example": "barley",
        "label moves": LabelMoves.from_plain([["plot", "label", 1.5, -2]]),
        "marker files": (MARKERS,),
        "covariate files": (Upload("rain.csv", b"environment,rain\nE1,3\n"),),
        "marker options": MarkerOptions(codes="A,B"),
        "markers": read_markers(MARKERS),
        "qtl overlays": ["means"],
        "qtl settings": QtlSettings(),
    }
    return Work(reading.trial, settings, Memo(1), uploads, options, reading, extras=extras)


def kept(snapshot):
    index, parts = written(snapshot, {})
    return {name: part.make() for name, part in parts.items()} | {INDEX: index.encode()}


def test_everything_comes_back(work):
    unread = (MARKERS,), ReadOptions(decimal=",")
    back, _ = read(kept(Snapshot(work, unread, {"view": "ammi2"}, ["term tests"])))
    assert (back.unread, back.choices, back.jobs) == (unread, {"view": "ammi2"}, ["term tests"])
    equal, made_again = {"settings", "uploads", "read_options"}, {"memo", "analysis", "advised"}
    assert {each.name for each in fields(Work)} == {
        "trial",
        "reading",
        "extras",
    } | equal | made_again
    for name in equal:
        assert getattr(back.work, name) == getattr(work, name)
    assert back.work.reading.options == work.reading.options
    assert back.work.extras | {"markers": None} == work.extras | {"markers": None}
    files = [save(w.trial, w.settings, w.extras["markers"]) for w in (work, back.work)]
    assert files[0] == files[1]


@pytest.mark.parametrize("origin", [{}, {"uploads": (), "reading": None}])
def test_a_trial_that_its_files_do_not_give_comes_back_too(work, origin):
    changed = replace(work, trial=replace(work.trial, name="changed"), extras={}, **origin)
    assert read(kept(Snapshot(changed)))[0].work.trial.name == "changed"


def test_removed_markers_stay_removed(work):
    back, _ = read(kept(Snapshot(replace(work, extras={"example": "pepper", "markers": None}))))
    assert back.work.extras == {"example": "pepper", "markers": None}


def test_no_part_is_sent_again_after_a_choice_or_a_reload(work):
    contents = kept(Snapshot(work))
    back, parts = read(contents)
    back.work.settings = replace(work.settings, model="ammi")
    index, again = written(back, parts)
    assert {*again, INDEX} == set(contents)
    assert '"model":"ammi"' in index


def test_any_value_in_the_index_gives_work_or_a_sentence(work):
    contents = kept(Snapshot(work, ((MARKERS,), ReadOptions())))
    index, refused = json.loads(contents[INDEX][8:]), 0
    for place in (index, index["unread"], index["work"], index["work"]["extras"]):
        for key, right in list(place.items()):
            for wrong in (None, 1e400, "\ud800", [[]], {"x": 1}):
                place[key] = wrong
                text = json.dumps(index).encode()
                try:
                    read(contents | {INDEX: b"%08x" % zlib.crc32(text) + text})
                except AmmiError:
                    refused += 1
            place[key] = right
    assert refused > 60


def test_a_changed_digit_is_noticed(work):
    contents = kept(Snapshot(work))
    with pytest.raises(AmmiError, match="damaged"):
        read(contents | {INDEX: contents[INDEX].replace(b'"seed":7', b'"seed":8')})
    packed = gzip.compress(b"4.5", compresslevel=0)
    for damaged in (packed.replace(b"4.5", b"4.6"), packed[:-1]):
        with pytest.raises(AmmiError, match="damaged"):
            unpacked({"part": damaged})


def test_the_limits_of_an_upload_hold(work, monkeypatch):
    monkeypatch.setenv("AMMI_MAX_UPLOAD_MB", "1")
    with pytest.raises(AmmiError, match="AMMI_MAX_UPLOAD_MB"):
        unpacked({"part": gzip.compress(bytes(5 * 2**20))})
    large = replace(work, uploads=(Upload("large.csv", b"1\n" * 2**20),))
    with pytest.raises(AmmiError, match="The upload has 2 MB"):
        read(kept(Snapshot(large)))


def test_only_a_sessions_own_browser_reaches_its_parts(monkeypatch):
    monkeypatch.setenv("AMMI_MAX_UPLOAD_MB", "1")
    mine, other = Channel(offered={"a": Part((), lambda: b"trial")}), Channel()
    client = httpx.AsyncClient(transport=httpx.ASGITransport(Starlette(routes=ROUTES)))

    def ask(method, token, name="a", content=None):
        address, headers = f"http://127.0.0.1/ammi/_kept/{name}", {"X-Ammi-Token": token}
        return asyncio.run(client.request(method, address, headers=headers, content=content))

    assert gzip.decompress(ask("GET", mine.token).content) == b"trial"
    assert [ask("GET", token).status_code for token in ("", other.token)] == [404, 404]
    assert ask("PUT", other.token, "a", bytes(3 * 2**20)).status_code == 204
    assert ask("PUT", other.token, "b", bytes(3 * 2**20)).status_code == 413
    assert ask("PUT", other.token, INDEX, b"x").status_code == 204
    assert ask("PUT", other.token, "late", b"x").status_code == 409
    assert (other.received, mine.received) == ({INDEX: b"x"}, {})
