import copy
import gzip
import json
import random
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ammi_core._util.errors import AmmiError, LimitError
from ammi_core._util.trial import Trial
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.settings import SETTING_NAMES, Settings
from ammi_core.export.json import as_json
from ammi_core.export.saved import is_saved, load, save
from ammi_core.export.saved_trial import trial_to_plain
from ammi_core.qtl import Markers, QtlSettings
from tests.export.trials import FITS, GENOTYPES, TRAIT, analysed, odd_trial

VERSION_1 = Path(__file__).with_name("version_1.ammi").read_bytes()
DOCUMENT = json.loads(gzip.decompress(VERSION_1))
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    10**400,
    1e308,
    0.5,
    "",
    "x",
    "\ud800",
    [],
    [[]],
    ["x"],
    {},
    {"": 1},
]


def packed(document):
    return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), 1)


def altered(path, value):
    document = part = copy.deepcopy(DOCUMENT)
    for key in path[:-1]:
        part = part[key]
    if value is ...:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return packed(document)


def paths(part, path=()):
    keys = (
        part if isinstance(part, dict) else range(len(part[:1])) if isinstance(part, list) else ()
    )
    for key in keys:
        yield (*path, key)
        yield from paths(part[key], (*path, key))


def test_a_version_1_file_still_opens():
    """Never rewrite this file: it stands for those that users hold."""
    saved = load(VERSION_1)
    assert saved.settings.seed == 11
    assert saved.settings.without_cells == (("007", "a=b"),)
    assert saved.markers.lines == GENOTYPES
    assert saved.qtl.step == 5
    analysis = run_analysis(saved.trial, replace(saved.settings, without_cells=()))
    # Worked out from the file's own numbers, apart from the loader and the fit.
    table = np.reshape(DOCUMENT["trial"]["traits"][TRAIT], (9, 6, 2)).mean(axis=2)
    left, values, right = np.linalg.svd(table - table.mean(axis=0))
    fitted = table.mean(axis=0) + left[:, :2] * values[:2] @ right[:2]
    assert analysis.fit.fitted == pytest.approx(fitted)
    assert list(analysis.winners.values()) == [GENOTYPES[row] for row in fitted.argmin(axis=0)]


@pytest.mark.parametrize("terms", [0, 1, 2])
@pytest.mark.parametrize("kind", FITS)
def test_reopening_gives_the_same_bits(kind, terms):
    analysis = analysed(kind, terms)
    saved = load(save(analysis.trial, analysis.settings))
    assert saved.settings == analysis.settings
    assert as_json(run_analysis(saved.trial, saved.settings)) == as_json(analysis)


def test_resampling_is_repeated_from_the_seed():
    analysis = analysed().with_settings(terms=None, tests=["bootstrap"], samples=99, seed=2**63)
    saved = load(save(analysis.trial, analysis.settings))
    assert as_json(run_analysis(saved.trial, saved.settings)) == as_json(analysis)


def test_everything_is_kept():
    trial = odd_trial()
    trial.plots["block"] = pd.Categorical([None, "B"] * 54, ["unused", "B"])
    calls = np.resize(np.int8([-1, 0, 1, 1]), (9, 2))
    markers = Markers(GENOTYPES, ("m1", "m2"), ("1H", "1H"), np.array([0, 0.1 + 0.2]), calls)
    content = save(trial, Settings(), markers, QtlSettings(seed=4))
    saved = load(content)
    pd.testing.assert_frame_equal(saved.trial.plots, trial.plots)
    assert saved.trial.notes == trial.notes
    assert saved.markers.calls.tolist() == calls.tolist()
    assert save(saved.trial, saved.settings, saved.markers, saved.qtl) == content
    assert set(trial_to_plain(trial)) - {"labels"} == {f.name for f in fields(Trial)} - {"plots"}


def test_the_manual_names_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "saved-analyses.md").read_text(encoding="utf-8")
    names = [*SETTING_NAMES, *DOCUMENT["qtl"], *DOCUMENT["trial"], *DOCUMENT["markers"]]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_a_saved_analysis_is_known_by_name_or_content():
    assert is_saved("A.AMMI", b"")
    assert is_saved("renamed.csv", VERSION_1)
    assert not is_saved("a.csv", b"genotype,environment")
    assert not is_saved("a.csv.gz", gzip.compress(b"genotype,environment"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not an analysis"),
        (b"genotype,environment", "not an analysis"),
        (packed([1]), "not an analysis"),
        (VERSION_1[:-9], "cut short"),
        (VERSION_1 + b"x", "added to its end"),
        (VERSION_1[:-8] + bytes(8), "checksum"),
        (gzip.compress(b'{"format":"ammi-workbench","x":' + b"[" * 100_000), "valid JSON"),
        (gzip.compress(b'{"format":"ammi-workbench","format":1}'), "twice"),
        (packed({"format": "ammi-workbench", "version": 3}), "newer AMMI Workbench"),
        (altered(["version"], True), "format version"),
        (altered(["settings", "seed"], ...), "lacks seed"),
        (altered(["settings", "colour"], 1), "unknown entry 'colour'"),
        (altered(["settings", "model"], "eval"), "model cannot be"),
        (altered(["settings", "samples"], 10**12), "AMMI_MAX_RESAMPLES"),
        (altered(["settings", "without_genotypes"], ["x"] * 200), "more than the trial holds"),
        (altered(["qtl", "step"], ...), "lacks step"),
        (altered(["trial", "traits", TRAIT, 0], float("nan")), "valid JSON"),
        (altered(["trial", "traits", TRAIT, 0], "1"), "wrong kind"),
        (altered(["trial", "traits", TRAIT, 0], ...), "107 values for 108 plots"),
        (altered(["trial", "labels", "genotype", "rows", 0], -1), "not among the names"),
        (altered(["trial", "labels", "genotype", "names", 0], "007"), "named twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_in_words(content, message):
    with pytest.raises(AmmiError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("variable", "limit", "content"),
    [
        ("AMMI_MAX_UPLOAD_MB", 1, bytes(2**20 + 1)),
        ("AMMI_MAX_UNPACKED_MB", 1, gzip.compress(b" " * 2**21)),
        ("AMMI_MAX_SHEET_CELLS", 10_000, gzip.compress(b"[]," * 1000)),
        ("AMMI_MAX_SHEET_CELLS", 10_000, gzip.compress(b'"a":0,' * 1000)),
        ("AMMI_MAX_TABLE_CELLS", 53, VERSION_1),
        ("AMMI_MAX_MARKERS", 1, VERSION_1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits_are_named(variable, limit, content, monkeypatch):
    monkeypatch.setenv(variable, str(limit))
    with pytest.raises(LimitError, match=variable):
        load(content)


def test_any_altered_value_gives_a_result_or_an_ammi_error():
    outcomes = set()
    for path in paths(DOCUMENT):
        for value in random.Random(str(path)).sample([*ODD_VALUES, ...], 6):
            try:
                saved = load(altered(path, value))
                run_analysis(saved.trial, saved.settings)
                outcomes.add("result")
            except AmmiError:
                outcomes.add("refusal")
    assert outcomes == {"result", "refusal"}
