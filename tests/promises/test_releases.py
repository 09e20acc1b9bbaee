"""Programs written against a release keep working, and its saved files keep opening."""

import gzip
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ammi_core import analyze
from ammi_ui.shell.launcher import app
from tests.promises.record import flags

HERE = Path(__file__).parent
RECORDS = sorted(HERE.glob("release_*/*.json.gz"))
each_record = pytest.mark.parametrize(
    "path", RECORDS, ids=lambda path: f"{path.parent.name}-{path.name.split('.')[0]}"
)


def recorded(path):
    record = json.loads(gzip.decompress(path.read_bytes()))
    return record["command"].split(), record["json"]


def run(words):
    result = CliRunner().invoke(app, [*map(str, words), "--json"])
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def assert_kept(old, new, place="JSON"):
    """Keys may be added, and notes reworded. Another machine may change the last digits."""
    if place.endswith("notes"):
        assert all(isinstance(note, str) for note in new)
    elif isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place} lost {key}"
            assert_kept(value, new[key], f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-6), place
    else:
        assert (new, type(new)) == (old, type(old)), place


@each_record
def test_the_command_gives_what_it_gave(path, monkeypatch):
    monkeypatch.chdir(HERE.parents[1])
    words, old = recorded(path)
    assert_kept(old, run(words))


@each_record
def test_the_saved_file_gives_what_it_gave(path, tmp_path):
    words, old = recorded(path)
    saved, again = path.with_name(path.name.replace(".json.gz", ".ammi")), tmp_path / "again.ammi"
    new = run([words[0], saved, "--save", again])
    assert_kept(old, new)
    assert list(new.get("tests", ())) == list(old.get("tests", ()))
    assert run([words[0], again]) == new
    if words[0] == "analyze":
        assert analyze(saved).to_dict() == new


@pytest.mark.parametrize("path", sorted(HERE.glob("release_*/flags.json")))
def test_every_flag_is_still_there(path):
    now = flags()
    for command, old in json.loads(path.read_text(encoding="utf-8")).items():
        assert set(old) <= set(now[command])
