"""Files whose headers say little, or whose columns hold more than the trial."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.reading import ROLE_OPTIONS, Question, ReadOptions, with_role
from ammi_core.reading.structure import are_equal_groups, is_planned
from tests.reading.designs import SITES, VARIETIES, disguised, plots_of, random_design
from tests.reading.writing import cells, read, told, workbook


def trial(genotypes=8, sites=3, replicates=3, seed=1, **factors):
    rng = np.random.default_rng(seed)
    levels = {"Site": SITES[:sites], **factors, "Rep": range(1, replicates + 1)}
    levels["Variety"] = VARIETIES[:genotypes]
    frame = pd.DataFrame(product(*levels.values()), columns=list(levels))
    place, entry = frame.groupby(["Site", *factors]).ngroup(), frame.groupby("Variety").ngroup()
    values = rng.normal(6, 1, place.max() + 1)[place] + rng.normal(0, 0.5, genotypes)[entry]
    return frame.assign(Yield=(values + rng.normal(0, 0.3, len(frame))).round(2))


def means(**sizes):
    table = trial(replicates=1, **sizes).pivot(index="Variety", columns="Site", values="Yield")
    return table.reset_index().rename_axis(columns=None)


def csv(frame, **options):
    return read(frame.to_csv(index=False), **options)


def roles(reading):
    return {row.name: row.role for row in reading.trial.columns}


def book(**frames):
    return workbook({name: [list(f), *f.to_numpy(object).tolist()] for name, f in frames.items()})


def noise(frame, mean, digits=1, seed=2):
    return np.random.default_rng(seed).normal(mean, mean / 10, len(frame)).round(digits)


def test_unknown_headers_and_decoys_never_change_the_result_in_silence():
    same = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        frame = random_design(rng)
        clean = csv(frame)
        assert not any(note.warning for note in clean.trial.notes), seed
        try:
            changed = csv(disguised(frame, rng))
        except Question:
            continue
        alike = plots_of(changed) == plots_of(clean)
        assert alike or any(note.warning for note in changed.trial.notes), seed
        same += alike
    assert same >= 76


def test_random_labels_are_seldom_taken_for_a_design():
    rng = np.random.default_rng(1)
    cell, strata = np.repeat(np.arange(24), 3), np.repeat(np.arange(3), 24)
    draws = [rng.integers(0, rng.integers(2, 10), 72) for _ in range(500)]
    assert np.mean([is_planned(cell, labels, strata) for labels in draws]) < 0.01
    assert np.mean([are_equal_groups(labels, strata) for labels in draws]) < 0.01
    assert is_planned(cell, np.arange(72) % 3, strata)
    assert are_equal_groups(np.arange(72) % 4, strata)


def test_level_readings_are_asked_about():
    rows = [
        f"{a},{b},{4 + (i + j) % 3}.5" for i, a in enumerate("PQS") for j, b in enumerate("UVW")
    ]
    with pytest.raises(Question, match=r"Which column holds the genotypes.*--genotype") as asked:
        read("\n".join(["aa,bb,cc", *rows]))
    assert [options.genotype for _, options in asked.value.choices] == ["aa", "bb"]


@pytest.mark.parametrize(
    "header", ["GYLD", "grnyld14", "KGHA", "Grain (bu/ac)", "Kornertrag86", "Zzk"]
)
def test_the_likeliest_trait_comes_first_with_a_note(header):
    frame = trial()
    frame = frame.assign(Stand=noise(frame, 50, 0), Qq=noise(frame, 20, 0), Height=noise(frame, 90))
    frame[header] = frame.pop("Yield")
    reading = csv(frame)
    assert list(reading.trial.traits) == [header, "Stand", "Qq", "Height"]
    assert [note.topic for note in reading.trial.notes] == ["trait"]


@pytest.mark.parametrize("levels", [["dry", "wet"], [0, 37.5, 75], [40, 80]])
@pytest.mark.parametrize(
    ("header", "replicates"), [("Qx", 1), ("Qx", 2), ("N", 2), ("Treatment", 2)]
)
def test_a_treatment_is_part_of_the_environment_or_a_filter(levels, header, replicates):
    frame = trial(replicates=replicates, **{header: levels})
    frame = frame.drop(columns="Rep") if replicates == 1 else frame
    reading = csv(frame)
    assert reading.trial.plots.environment.nunique() == 3 * len(levels)
    assert roles(reading)[header] == "treatment"
    assert header in told(reading)
    one = csv(frame, only=f"{header}={levels[1]}")
    assert cells(one) == cells(csv(frame[frame[header] == levels[1]].drop(columns=header)))
    assert (roles(one)[header], list(one.trial.traits)) == ("filter", ["Yield"])


def test_a_treatment_that_the_user_leaves_out_is_pointed_out():
    frame = trial(replicates=1, Irrigation=["on", "off"]).drop(columns="Rep")
    assert "“Irrigation”" in told(csv(frame, environment="Site"))
    with pytest.raises(AmmiError, match=r"No row has “half”.*“on”"):
        csv(frame, only="Irrigation=half")


@pytest.mark.parametrize("header", ["Trial", "Qx"])
def test_experiments_that_share_checks_are_blocks_of_one_environment(header):
    frame = trial(genotypes=10)
    first, second = (frame[frame.Variety.isin(["Alba", *VARIETIES[n::2]])] for n in (0, 1))
    second = second.assign(Yield=(second.Yield + 0.3).round(2))
    frame = pd.concat([first.assign(**{header: "early"}), second.assign(**{header: "late"})])
    reading = csv(frame)
    assert roles(reading)[header] == "experiment"
    assert list(reading.trial.plots.block.cat.categories) == ["early", "late"]
    assert len(cells(reading)["Alba", "Hill"]) == 6
    assert cells(csv(frame.rename(columns={"Site": "Qs", "Variety": "Qv"}))) == cells(reading)
    assert csv(frame, environment=["Site", header]).trial.plots.environment.nunique() == 6
    assert cells(read(book(early=first, late=second))) == cells(reading)


def lattice():
    frame, rng = trial(genotypes=9), np.random.default_rng(3)
    blocks = np.concatenate([rng.permutation(9) // 3 + 1 for _ in range(9)])
    return frame, blocks


@pytest.mark.parametrize("header", ["alphablk", "Block in rep", "Qx"])
@pytest.mark.parametrize("through", [0, 1])
def test_blocks_under_any_header(header, through):
    frame, blocks = lattice()
    reading = csv(frame.assign(**{header: blocks + through * 3 * (frame.Rep - 1)}))
    assert (roles(reading)[header], list(reading.trial.traits)) == ("block", ["Yield"])
    assert "(--block none)" in told(reading)


def test_blocks_are_told_from_replicates_whatever_their_labels():
    frame, blocks = lattice()
    unknown = frame.assign(Qb=[f"B{n}" for n in blocks]).rename(columns={"Rep": "Qr"})
    assert [roles(csv(unknown))[name] for name in ("Qr", "Qb")] == ["replicate", "block"]
    for header in ("Sub-block", "Qb"):
        found = roles(csv(frame.assign(**{header: blocks}).rename(columns={"Rep": "Block"})))
        assert (found["Block"], found[header]) == ("replicate", "block")


def test_two_columns_that_may_be_blocks_are_offered():
    frame, blocks = lattice()
    reading = csv(frame.assign(Qx=blocks, Qz=np.roll(blocks, 9)))
    assert ("block" in reading.trial.plots, list(reading.trial.traits)) == (False, ["Yield"])
    assert [o.block for _, offers in reading.alternatives for _, o in offers] == ["Qx", "Qz"]


@pytest.mark.parametrize(
    ("header", "plot", "plant"),
    [("level", "plot", "plant"), ("Qx", "działka", "roślina"), ("Qx", "", None)],
)
def test_rows_of_plants_are_told_from_rows_of_plots(header, plot, plant):
    frame = trial()
    plants = [frame.assign(**{header: plant or n}, Yield=noise(frame, 1, 2, n)) for n in (1, 2, 3)]
    reading = csv(pd.concat([frame.assign(**{header: plot}), *plants]))
    assert cells(reading) == cells(csv(frame))
    assert f"“{header}”" in told(reading)


def test_samples_of_a_plot_are_averaged_or_asked_about():
    frame = trial()
    samples = pd.concat([frame.assign(Qx=n, Yield=frame.Yield + 0.01 * (n - 2)) for n in (1, 2, 3)])
    with pytest.raises(Question, match="--sample"):
        csv(samples)
    for reading in (csv(samples, sample="Qx"), csv(samples.rename(columns={"Qx": "Plant no"}))):
        assert reading.trial.traits["Yield"] == pytest.approx(frame.Yield)


@pytest.mark.parametrize(
    ("header", "flagged", "other"),
    [
        ("Exclude", 1, 0),
        ("drop_plot", "x", ""),
        ("Descartar", "sí", "no"),
        ("Use", "N", "Y"),
        ("valid", "FALSE", "TRUE"),
        ("Status", "rejected", "ok"),
    ],
)
def test_discarded_plots_are_left_out(header, flagged, other):
    frame = trial()
    bad = frame.index % 13 == 5
    marked = frame.assign(**{header: np.where(bad, flagged, other)})
    reading = csv(marked)
    assert (cells(reading), list(reading.trial.traits)) == (cells(csv(frame[~bad])), ["Yield"])
    assert f"“{header}”" in told(reading)
    assert cells(csv(marked, discard="none")) == cells(csv(frame))


@pytest.mark.parametrize(("flagged", "other"), [("tak", ""), (1, 0), ("brak roślin", "")])
def test_an_unknown_flag_is_pointed_out(flagged, other):
    frame = trial()
    bad = frame.index % 13 == 5
    marked = frame.assign(Qx=np.where(bad, flagged, other))
    assert cells(csv(marked)) == cells(csv(frame))
    assert "--discard" in told(csv(marked))
    assert cells(csv(marked, discard="Qx")) == cells(csv(frame[~bad]))


def test_a_decision_about_a_line_discards_no_plot():
    frame = trial()
    reading = csv(frame.assign(Decision=np.where(frame.Variety == "Alba", "discard", "advance")))
    assert cells(reading) == cells(csv(frame))


@pytest.mark.parametrize("name", ["Filler", "BORDER 2", "fill_1", "Bordadura", "Guard row"])
def test_fillers_are_left_out_unless_kept(name):
    frame = trial()
    filled = frame.replace({"Variety": {"Ceres": name}})
    assert cells(csv(filled)) == cells(csv(frame[frame.Variety != "Ceres"]))
    assert name in told(csv(filled))
    assert (name, "Hill") in cells(csv(filled, keep=name))


def test_fillers_in_other_places():
    frame, table = trial(), means()
    typed = frame.assign(Kind=np.where(frame.Variety == "Ceres", "filler", "test"))
    assert cells(csv(typed)) == cells(csv(frame[frame.Variety != "Ceres"]))
    turned = (
        table.set_index("Variety").T.rename(columns={"Ceres": "Filler"}).reset_index(names="Site")
    )
    assert "Filler" in told(csv(turned))
    assert "“Guard”" in told(csv(frame.replace({"Variety": {"Ceres": "Guard"}})))


def with_extra(kind, table):
    sites = table.drop(columns="Variety")
    return {
        "mean": sites.mean(axis=1).round(2),
        "total": sites.sum(axis=1).round(2),
        "percent": (100 * sites.mean(axis=1) / sites.to_numpy().mean()).round(1),
        "estimate": (0.9 * sites.mean(axis=1) + 0.1 * sites.to_numpy().mean()).round(2),
        "release": 1975 + 5 * np.arange(len(table)) % 37,
    }[kind]


@pytest.mark.parametrize("kind", ["mean", "total", "percent", "estimate", "release"])
@pytest.mark.parametrize("position", [1, 5])
def test_columns_of_a_table_of_means_that_are_no_environment(kind, position):
    table = means(genotypes=10, sites=4)
    wanted, extra = cells(csv(table)), with_extra(kind, table)
    table.insert(position, "Qx", extra)
    assert cells(csv(table)) == wanted
    assert "“Qx”" in told(csv(table))
    assert cells(csv(table, keep="Qx"))["Alba", "Qx"] == [extra[0]]


def test_real_sites_and_genotypes_are_not_taken_for_summaries():
    for seed in range(60):
        sizes = {"genotypes": 4 + seed % 7, "sites": 3 + seed % 4}
        assert csv(means(seed=seed, **sizes)).trial.notes == (), seed


def test_a_mean_row_under_an_unknown_name():
    table = means(sites=4)
    wanted = cells(csv(table))
    table.loc[8] = ["Среднее", *table.iloc[:, 1:].mean().round(2)]
    table.loc[9] = ["НСР", 0.3, 0.4, 0.2, 0.5]
    assert cells(csv(table)) == wanted


def test_a_year_of_release_under_the_header_year():
    table = means()
    reading = csv(table.assign(Year=[1990, 1994, 1994, 2001, 2005, 2011, 2011, 2019]))
    assert cells(reading) == cells(csv(table))
    assert reading.trial.genotype_covariates["Year"]["Alba"] == 1990


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_matrix_without_names(scale):
    table = (means().drop(columns="Variety") * scale).round(2)
    reading = csv(table)
    assert cells(reading)["8", "Vale"] == [table.Vale[7]]
    assert cells(csv(table, genotype="Row number")) == cells(reading)
    assert cells(csv(table, genotypes_in="columns"))["Vale", "8"] == [table.Vale[7]]


@pytest.mark.parametrize("sizes", [(4, 90), (4, 90, 12), (30, 35, 400, 2, 0.5), (5, 6, 70, 80)])
def test_traits_at_one_site_are_no_environments(sizes):
    frame = trial(sites=1).drop(columns=["Site", "Yield"])
    frame = frame.assign(**{f"Q{'bcdfg'[n]}": noise(frame, s, 2, n) for n, s in enumerate(sizes)})
    with pytest.raises(AmmiError, match="only one environment"):
        csv(frame)
    assert csv(frame, columns_are="environments").trial.plots.environment.nunique() == len(sizes)


@pytest.mark.parametrize("name", ["Mean rainfall", "Media Alta", "Total", "Rainfall"])
def test_a_site_with_replicates_is_no_summary(name):
    frame = trial().replace({"Site": {"Vale": name}})
    assert ("Alba", name) in cells(csv(frame))
    assert ("Alba", name) in cells(csv(frame.rename(columns={"Rep": "Qr"})))


def test_graded_sites_in_a_table_of_means():
    table = means().set_axis(["Variety", "Low input", "Average input", "High input"], axis=1)
    assert ("Alba", "Average input") in cells(csv(table))


def test_a_row_for_each_trait_under_unknown_headers():
    frame = trial().assign(Qc=lambda f: noise(f, 0.8, 2))
    rows = [frame.assign(Qt="zrno"), frame.assign(Qt="vyska", Yield=noise(frame, 90))]
    stacked = pd.concat(rows).rename(columns={"Yield": "Qv"})
    for reading in (csv(stacked), csv(stacked, trait_column="Qt", value_column="Qv")):
        assert list(reading.trial.traits) == ["zrno", "vyska"]
        assert cells(reading) == cells(csv(trial()))


@pytest.mark.parametrize("pattern", ["{s}-{t}", "{t}_{s}", "{s} {t}"])
def test_sites_and_traits_in_one_header(pattern):
    table = means()
    columns = {pattern.format(s=s, t="zrno"): table[s] for s in SITES[:3]}
    columns |= {pattern.format(s=s, t="vyska"): noise(table, 90, 1, ord(s[0])) for s in SITES[:3]}
    joined = table[["Variety"]].assign(**columns)
    assert cells(csv(joined)) == cells(csv(joined, trait="zrno")) == cells(csv(table))
    with pytest.raises(AmmiError, match="no trait “oil”"):
        csv(joined, trait="oil")


def test_sites_and_managements_in_one_header_stay_environments():
    table = means(sites=4).set_axis(
        ["Variety", "Hill_dry", "Hill_wet", "Vale_dry", "Vale_wet"], axis=1
    )
    reading = csv(table, trait="Zn")
    assert (reading.trial.plots.environment.nunique(), reading.trial.notes) == (4, ())


def test_a_trait_that_the_sheet_does_not_hold_is_an_error():
    assert list(read(book(Yield=means()), trait="grain yield").trial.traits) == ["grain yield"]
    with pytest.raises(AmmiError, match="no trait “protein”"):
        read(book(Yield=means()), trait="protein")


def test_sheets_that_share_one_trait_under_an_unknown_header():
    frame, sheets = trial().rename(columns={"Yield": "Qv"}), {}
    for site, plots in frame.groupby("Site"):
        own = {f"{site[0]}{letter}x": noise(plots, 5, 1, ord(letter)) for letter in "abc"}
        sheets[site] = plots.drop(columns=["Site", "Qv"]).assign(**own, Qv=plots.Qv)
    assert cells(read(book(**sheets))) == cells(csv(trial()))


def test_a_sheet_with_only_the_numbers_of_its_genotypes():
    frame = trial()
    frame.insert(0, "Entry no", frame.groupby("Variety").ngroup() + 1)
    sheets = {site: plots.drop(columns="Site") for site, plots in frame.groupby("Site")}
    sheets["Vale"] = sheets["Vale"].drop(columns="Variety")
    assert cells(read(book(**sheets))) == cells(csv(trial()))


def test_a_series_with_numbered_entries_that_come_and_go():
    frame = trial(genotypes=10, Year=[2020, 2021, 2022, 2023])
    number = frame.groupby("Variety").ngroup()
    frame = frame.assign(Variety=117 + 13 * number)[
        (number - 2 * (frame.Year - 2020)).between(0, 3)
    ]
    unknown = csv(frame.set_axis(["Qa", "Qb", "Qc", "Qd", "Qe"], axis=1))
    assert (cells(unknown), unknown.trial.years) == (cells(csv(frame)), csv(frame).trial.years)


def test_a_weight_is_told_from_a_trait():
    table = trial(replicates=1).drop(columns="Rep")
    assert list(csv(table.assign(wt=noise(table, 3))).trial.weights) == ["Yield"]
    assert csv(table.assign(wt=noise(table, 3) - 3)).trial.weights == {}
    plots = trial()
    fruit = np.where(plots.index == 4, 0, noise(plots, 80))
    assert csv(plots.assign(weight=fruit)).trial.weights == {}
    assert list(csv(plots.assign(weight=(fruit > 0) * 1)).trial.weights) == ["Yield"]


@pytest.mark.parametrize("role", ROLE_OPTIONS)
def test_any_column_can_be_given_any_role(role):
    frame = trial().assign(Oil=lambda f: noise(f, 40), Kind=lambda f: f.Variety.str.len() % 2)
    account, given = csv(frame).trial.columns, []
    for name in frame:
        try:
            options = with_role(ReadOptions(), name, role, account)
            given.append(roles(csv(frame, **vars(replace(options, duplicates="keep"))))[name])
        except AmmiError:
            continue
    assert {"values": "trait", "location": "environment", "year": "environment"}.get(
        role
    ) in given or role in given
