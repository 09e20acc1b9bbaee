"""One trial saved in many ways, the public trials, and random trials in random layouts."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.means import first_stage
from ammi_core.reading import Upload, read_trial, templates
from tests.reading.writing import cells, random_case
from tests.shared import trial_file

FILES = Path(__file__).parent / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))
GOOD = [name for name, about in EXPECTED["files"].items() if "means" in about]
PUBLIC = """corn corn_lattice eucalyptus maize rapeseed soybean soybean_unbalanced steptoe_morex
    steptoe_morex_8 wheat""".split()  # noqa: SIM905


@pytest.mark.parametrize("name", GOOD)
def test_every_way_of_saving_gives_the_same_means(name):
    table = EXPECTED["tables"][EXPECTED["files"][name]["means"]]
    wanted = {(g, e): mean for g, row in table.items() for e, mean in row.items() if mean}
    reading = read_trial(FILES / name)
    means = {cell: np.mean(plots) for cell, plots in cells(reading).items()}
    assert means == pytest.approx(wanted, abs=1e-4)  # the expected means have four decimals
    assert list(reading.trial.traits)[1:] == (["height"] if name == "trait_and_value.csv" else [])
    assert not any(note.warning for note in reading.trial.notes)


@pytest.mark.parametrize("name", sorted(EXPECTED["files"].keys() - GOOD))
def test_a_bad_file_is_refused_with_its_cause(name):
    with pytest.raises(AmmiError) as refusal:
        first_stage(read_trial(FILES / name).trial, "yield")
    for word in EXPECTED["files"][name]["error_mentions"]:
        assert word in str(refusal.value)


def test_a_lost_plot_equals_an_absent_row():
    coded, absent = (read_trial(FILES / f"missing_{n}.csv").trial for n in ("codes", "rows"))
    pd.testing.assert_frame_equal(coded.plots, absent.plots)
    assert coded.traits["yield"].tolist() == absent.traits["yield"].tolist()
    assert coded.notes == absent.notes


@pytest.mark.parametrize("name", PUBLIC)
def test_public_trials_read_as_pandas_reads_them(name):
    frame = pd.read_csv(trial_file(name))
    labels = [c for c in ("genotype", "environment", "replicate", "block") if c in frame]
    traits = [c for c in frame if c not in (*labels, "row", "column", "se")]
    kept = frame.dropna(subset=traits, how="all")
    for source in (trial_file(name), frame):
        trial = read_trial(source).trial
        assert trial.plots.to_numpy().tolist() == kept[labels].to_numpy().tolist()
        assert list(trial.traits) == traits
        np.testing.assert_array_equal(np.transpose(list(trial.traits.values())), kept[traits])
        assert list(trial.standard_errors) == ["yield"] * ("se" in frame)
        assert [(n.topic, n.warning) for n in trial.notes] == [("trait", False)] * (len(traits) > 1)


@pytest.mark.parametrize("seed", range(220))
def test_a_random_trial_in_a_random_layout_is_read_back(seed):
    case = random_case(seed)
    reading = read_trial(case.uploads)
    assert cells(reading) == case.truth, case.about
    again = read_trial(case.uploads, reading.options)
    assert cells(again) == case.truth, "the options that were detected must read it the same way"
    assert list(again.trial.plots) == list(reading.trial.plots)


@pytest.mark.parametrize(("name", "content"), templates().items(), ids=list(templates()))
def test_templates_read_without_a_warning(name, content):
    trial = read_trial(Upload(name, content)).trial
    assert trial.plots.genotype.nunique() == 4
    assert trial.plots.environment.nunique() == (6 if "plot" in name else 3)
    assert ("replicate" in trial.plots) == ("means" not in name)
    assert next(iter(trial.traits)) == "Yield"
    assert not any(note.warning for note in trial.notes)
