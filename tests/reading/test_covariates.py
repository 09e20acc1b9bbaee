import numpy as np
import pandas as pd
import pytest

from ammi_core import AmmiError
from ammi_core._util.examples import EXAMPLES
from ammi_core.reading import Upload, read_trial
from ammi_core.reading.covariates import add_covariates, without_covariates

SITES = ["Ames", "Évora", "Njoro", "Obregón"]


def trial_of(years=(2020,), genotypes="ABC"):
    rng = np.random.default_rng(0)
    rows = [(g, site, year, rng.normal(5)) for g in genotypes for site in SITES for year in years]
    frame = pd.DataFrame(rows, columns=["genotype", "location", "year", "yield"])
    return read_trial(frame if len(years) > 1 else frame.drop(columns="year")).trial


def added(text, trial=None, side=None):
    return add_covariates(trial or trial_of(), Upload("sites.csv", text.encode()), side)


def test_names_match_loosely_and_the_unmatched_are_listed():
    trial = added(
        "Weather 2020;;;\nsite;rain;pH;soil\nLima;1;1;x\nAMES;1.200;6,5;clay\n"
        "evora ;950;-999;sand\nNjoro;NA;7;clay\n"
    )
    assert trial.environment_covariates == {
        "rain": {"Ames": 1200, "Évora": 950},
        "pH": {"Ames": 6.5, "Njoro": 7},
    }
    assert trial.environment_groups["soil"] == {"Ames": "clay", "Évora": "sand", "Njoro": "clay"}
    warnings = " ".join(note.text for note in trial.notes if note.warning)
    for part in ("no row for Obregón", "not in the trial: Lima", "read as 1200", "-999 was read"):
        assert part in warnings


def test_a_series_takes_rows_by_location_or_by_location_and_year():
    series = trial_of((2020, 2021))
    trial = added("site,latitude\nAmes,42\nNjoro,-0.3\n", series)
    rows = "".join(f"{y},{site},{y + len(site)}\n" for site in SITES for y in (2019, 2020, 2021))
    trial = added(f"year,site,rain\n{rows}", trial)
    for name, site in series.locations.items():
        latitude = trial.environment_covariates["latitude"].get(name)
        assert latitude == {"Ames": 42, "Njoro": -0.3}.get(site)
        assert trial.environment_covariates["rain"][name] == int(series.years[name]) + len(site)


def test_removing_a_table_leaves_the_other_covariates():
    second = Upload("more.csv", b"site,wind\nAmes,1\nNjoro,2\n")
    trial = add_covariates(added("site,rain\nAmes,5\nNjoro,7\n"), second)
    assert list(without_covariates(trial, [second]).environment_covariates) == ["rain"]


def test_a_dataframe_of_genotypes_with_numbers_for_names():
    frame = pd.DataFrame({"score": [3, 1, 2]}, pd.Index([1, 2, 3], name="genotype"))
    trial = add_covariates(trial_of(genotypes="123"), frame)
    assert trial.genotype_covariates == {"score": {"1": 3, "2": 1, "3": 2}}
    with pytest.raises(AmmiError, match="No column"):
        added("line,score\nX,1\nY,2\nZ,3\n", trial_of(genotypes="123"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,rain\nLima,1\nOslo,2\n", r"holds the trial's environments \(Ames, Évora"),
        ("genotype,height\nA,1\nB,2\n", "holds the trial's environments"),
        ("Ames,1\nNjoro,2\n", "no header row"),
        ("site\nAmes\nNjoro\n", "no column beside"),
        ("site,rain\nAmes,1\nNjoro,2\nAmes,3\n", "“Ames” in rows 2 and 4"),
        ("site,rain\nAmes,1\nNjoro,2O0\nÉvora,3\n", "“2O0” in cell B3"),
        ("site,rain\nAmes,100 mm\nNjoro,12 cm\n", "“12 cm” in cell B3"),
        ("site,rain,rain\nAmes,1,2\nNjoro,2,1\n", "two columns named “rain”"),
        ("site,rain\nAmes,1\nNjoro,1\n", "has no covariate"),
    ],
)
def test_a_table_that_cannot_be_used_gets_a_sentence(text, message):
    with pytest.raises(AmmiError, match=message):
        added(text, side="environment")


def test_a_covariate_in_the_trial_is_not_also_said_to_be_set_aside():
    trial = read_trial(EXAMPLES["series"].path).trial
    assert "rainfall" in trial.environment_covariates
    assert "aside" not in repr((trial.columns, trial.notes))
