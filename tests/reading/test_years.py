"""Locations, years, checks and covariates."""

from itertools import product

import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.export.saved_trial import trial_from_plain, trial_to_plain
from ammi_core.means import subset
from tests.reading.test_layouts import BY_YEAR, PLOTS, long
from tests.reading.writing import read, told


def named(environments, header="gen,env,y"):
    cells = enumerate(product(["Ana", "Bo", "Cy"], environments))
    return "\n".join([header, *(f"{g},{e},{4 + n * 7 % 11 / 10}" for n, (g, e) in cells)])


def pairs(trial):
    return [(trial.locations[name], year) for name, year in trial.years.items()]


@pytest.mark.parametrize("source", BY_YEAR.values(), ids=list(BY_YEAR))
def test_locations_and_years_in_any_layout(source):
    trial = read(source).trial
    assert sorted(pairs(trial)) == list(product(["Hill", "Vale"], ["2023", "2024"]))
    assert all(name == f"{trial.locations[name]} {year}" for name, year in trial.years.items())


@pytest.mark.parametrize(
    ("pattern", "years"),
    [
        ("{p} {y}", ["2019", "2020"]),
        ("{p}{y}", ["2019", "2020"]),
        ("{y}-{p}", ["2019", "2021"]),
        ("{p} ({y})", ["2019/20", "2020/21"]),
        ("{p}_{y}", ["19", "20"]),
        ("{p} {y}", ["87", "88", "89"]),
        ("{y} {p}", ["99", "00", "01"]),
    ],
)
def test_names_are_split_and_that_can_be_undone(pattern, years):
    wanted = list(product(["Ames", "ID", "Yolo2 b"], years))
    text = named([pattern.format(p=p, y=y) for p, y in wanted])
    assert pairs(read(text).trial) == wanted
    assert "(--year none)" in told(read(text))
    whole = read(text, year="none").trial
    assert (whole.locations, whole.years, whole.notes) == ({}, {}, ())


@pytest.mark.parametrize(
    "names",
    [
        "E01,E02,E03",
        "Site 12,Site 13,Site 14",
        "NL1-15,NL1-20,NL5-15,NL5-20",
        "North 01,North 02,South 01,South 02",
        "Hill_60,Hill_90,Vale_60,Vale_90",
        "Ames 2019,Boone 2019",
        "Ames 2019,Ames 2020,Boone",
        "MN91,MN92,ID91,ID92",
    ],
)
def test_other_numbers_are_not_years(names):
    trial = read(named(names.split(","))).trial
    assert (trial.years, trial.notes) == ({}, ())


def test_joined_years_are_split_on_request():
    assert pairs(read(named(["MN91", "MN92"]), year="names").trial) == [("MN", "91"), ("MN", "92")]
    with pytest.raises(AmmiError, match="not each a place and a year"):
        read(named(["Hill", "Vale"]), year="names")


def test_one_location_over_years():
    wanted = [("One location", "2019"), ("One location", "2020")]
    assert pairs(read(named(["2019", "2020"], "gen,year,y")).trial) == wanted
    assert pairs(read("gen,2019,2020\nAna,4.1,5\nBo,4.4,5.2").trial) == wanted
    trial = read(named(["Hill,2019", "Hill,2020"], "gen,site,year,y")).trial
    assert pairs(trial) == [("Hill", "2019"), ("Hill", "2020")]


def test_columns_beside_the_environment_and_columns_named_by_the_user():
    places = ["E1,Hill,1", "E2,Hill,2", "E3,Vale,1", "E4,Vale,2"]
    wanted = list(product(["Hill", "Vale"], "12"))
    assert pairs(read(named(places, "gen,env,site,year,y")).trial) == wanted
    trial = read(named([p[3:] for p in places], "gen,p,q,y"), location="p", year="q").trial
    assert pairs(trial) == wanted
    trial = read(named(["Hill19,2019", "Hill20,2020"], "gen,env,year,y")).trial
    assert pairs(trial) == [("Hill", "2019"), ("Hill", "2020")]


@pytest.mark.parametrize(
    ("header", "check", "entry"),
    [
        ("entryType", "check", "test"),
        ("ENTRY_TYPE", "C", "T"),
        ("statut", "Témoin", ""),
        ("is_check", "1", "0"),
        ("Check", "x", ""),
        ("kind", "Local check", "non-check"),
    ],
)
def test_checks_come_from_an_entry_type_column(header, check, entry):
    text = long(f"gen,env,rep,{header},y", "{g},{e},{r},<{g}>,{y}", PLOTS)
    trial = read(text.replace("<Bo>", check).replace("<Ana>", entry).replace("<Cy>", entry)).trial
    assert (trial.checks, list(trial.traits), trial.genotype_covariates) == (("Bo",), ["y"], {})


def test_a_control_treatment_marks_no_check():
    assert read(named(["control", "dry"], "gen,treatment,y")).trial.checks == ()


def test_covariates_are_kept_by_a_subset_and_a_saved_file():
    row = "{g},{e},202{r},{ei}50.5,19{gi}0,{gi},{y}"
    trial = read(long("gen,site,year,rain,released,entry,y", row, PLOTS)).trial
    part = subset(trial, without_genotypes=["Cy"])
    for copy in (trial, part, trial_from_plain(trial_to_plain(trial), 2)):
        assert copy.genotype_covariates == {"released": {"Ana": 1910, "Bo": 1920, "Cy": 1930}}
        assert copy.environment_covariates["rain"]["Vale 2022"] == 250.5
        assert (copy.locations["Vale 2022"], copy.years["Vale 2022"]) == ("Vale", "2022")
