"""Made-up files with the traits of breeders' own, each read with no option."""

import json
from pathlib import Path

import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.means import first_stage
from ammi_core.reading import read_trial
from tests.reading.writing import cells, read, told

FILES = Path(__file__).parent / "files" / "awkward"
EXPECTED = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))
GOOD = [name for name, about in EXPECTED.items() if "refusal" not in about]


@pytest.mark.parametrize("name", GOOD)
def test_an_awkward_file_is_read_rightly(name):
    about, reading = EXPECTED[name], read_trial(FILES / name)
    trait = next(iter(reading.trial.traits))
    means = first_stage(reading.trial, trait).means
    assert trait == about.get("trait", trait)
    assert means.values.shape == (about["genotypes"], about["environments"])
    for genotype, row in about.get("means", {}).items():
        for environment, mean in row.items():
            cell = means.genotypes.index(genotype), means.environments.index(environment)
            assert means.values[cell] == pytest.approx(mean, abs=1e-4)  # given to four decimals
    if "error_df" in about:
        assert means.error.df == about["error_df"]
    assert about.get("or_note_contains", "") in told(reading)


@pytest.mark.parametrize("name", GOOD)
def test_the_detected_options_and_each_alternative_can_be_read(name):
    reading = read_trial(FILES / name)
    again = read_trial(FILES / name, reading.options)
    assert (cells(again), list(again.trial.plots)) == (cells(reading), list(reading.trial.plots))
    for note, alternatives in reading.alternatives:
        assert "(--" in note.text
        for label, options in alternatives:
            if "genotypes" not in label:  # a wrong column of genotypes may well be refused
                assert note not in read_trial(FILES / name, options).trial.notes


@pytest.mark.parametrize("name", GOOD)
def test_every_column_and_sheet_is_accounted_for(name):
    reading = read_trial(FILES / name)
    rows = reading.trial.columns
    assert [row.name for row in rows if not row.is_sheet][: len(reading.columns)] == [
        *reading.columns
    ]
    assert tuple(row.name for row in rows if row.is_sheet) == reading.sheets
    assert all(row.detail for row in rows if row.role == "not used")


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - GOOD))
def test_a_refusal_names_the_real_cause(name):
    with pytest.raises(AmmiError, match=EXPECTED[name]["refusal"]):
        read_trial(FILES / name)


def test_the_row_counter_of_r_is_no_trait():
    assert list(read(FILES / "trial_row_counter.csv").trial.traits) == ["y"]


def test_headers_that_join_site_and_trait():
    file = FILES / "trial_site_trait_headers.csv"
    for options in ({}, {"trait": "awn"}):
        reading = read(file, **options)
        assert list(reading.trial.traits) == ["awn", "curl"]
        assert cells(reading, "curl")["WL-001", "V24"] == [5.45]
    with pytest.raises(AmmiError, match="no trait “yield”"):
        read(file, trait="yield")
