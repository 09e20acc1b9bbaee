"""A sentence says so where it rests on a suspect value, an old entry or a filled cell."""

import pytest

from ammi_core import analyze, load_example
from ammi_core.results.advice import shortlists_table
from ammi_core.results.winners import winners_finding

FAVOURED = "A suspect value favours G14 in E4."


@pytest.fixture(scope="module")
def series():
    return analyze(load_example("series"), seed=1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_suspect_plot_does_not_make_a_clear_best(sign):
    plots = load_example("messy")
    plots["yield"] *= sign
    result = analyze(plots, lower_is_better=sign < 0, seed=1)
    assert list(result.advice.shortlists["E4"]) == ["G14"]
    assert FAVOURED in result.summary()
    assert "the best is G14" not in result.summary()


def test_a_cell_that_the_robust_fit_leaves_out_favours_nobody():
    assert FAVOURED not in analyze(load_example("messy"), robust="cellwise", seed=1).summary()


def test_shortlisted_entries_that_were_dropped_are_named(series):
    last = load_example("series").groupby("genotype")["year"].max()
    listed = {name for names in series.advice.shortlists.values() for name in names}
    said = shortlists_table(series._analysis).explanation.split("before 2023: ")[1].rstrip(".")
    dropped = {f"{name} ({last[name]})" for name in listed if last[name] < 2023}
    assert set(said.replace(" and ", ", ").split(", ")) == dropped


def test_winners_that_were_not_grown_are_counted(series):
    untested = sum(series.means.isna().loc[name, place] for place, name in series.winners.items())
    assert untested > 0
    assert f"In {untested} of the 36 environments" in winners_finding(series._analysis).text
    assert "of the interaction in the filled table" in series.summary()
