"""Ties, tiny tables and single mistakes: the answer and its words must still be true."""

import io
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from ammi_core import AmmiError
from ammi_core.analysis.fit_choice import alternatives, suited_fit
from ammi_core.export.html import html_report
from ammi_core.export.json import as_json
from ammi_core.export.workbook import workbook
from ammi_core.models import ROBUST_FITS
from ammi_core.results import methods as described
from ammi_core.results.contents import Contents
from ammi_core.results.data import completed_table
from ammi_core.results.fit import anova_table, fitted_table
from ammi_core.results.notes import notes_of
from ammi_core.results.terms import terms_finding
from ammi_core.results.winners import winners_finding
from tests.trials import analysis_of, long_form, one_term_trial


def methods(analysis):
    return described.methods(Contents(analysis))


def said(analysis):
    return " ".join(as_json(analysis)["notes"])


def spoilt(replicates):
    plots = one_term_trial()
    cell = (plots["genotype"] == "G4") & (plots["environment"] == "E3")
    plots.loc[cell & (plots["replicate"] <= replicates), "yield"] += 25
    return plots


@pytest.mark.parametrize(("lower", "best"), [(False, "G2"), (True, "G3")])
@pytest.mark.parametrize("step", [1, -1])
def test_gge_without_terms_names_the_best_mean_and_says_so(lower, best, step):
    plots = long_form([[5, 5, 5], [4, 9, 7], [6, 1, 1], [3, 4, 6]])[::step]
    analysis = analysis_of(plots, model="gge", terms=0, lower_is_better=lower)
    assert set(analysis.winners.values()) == {best}
    assert "winners mean nothing" in said(analysis)
    assert "environment means alone" in terms_finding(analysis).text
    assert "were ranked" not in methods(analysis).text
    compared = alternatives(analysis)[0].comparison
    assert compared.reference.winners.tolist() == analysis.ranking[0].tolist()


@pytest.mark.parametrize("step", [1, -1])
def test_a_tie_goes_to_the_best_mean_and_then_to_the_name(step):
    analysis = analysis_of(long_form([[8, 1, 1], [8, 6, 2], [4, 6, 6]])[::step], terms=2)
    assert analysis.winners == {"E1": "G2", "E2": "G2", "E3": "G3"}
    assert "First place is tied" in said(analysis)
    constant = analysis_of(long_form(np.ones((4, 3))))
    assert winners_finding(constant).text == "AMMI0 ranks no genotype above another."


@pytest.mark.parametrize("robust", ["none", *ROBUST_FITS])
@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_scores_that_tie_give_one_result_in_any_order_and_unit(model, robust):
    for seed in range(3):
        plots = long_form(np.random.default_rng(seed).integers(1, 4, (9, 5)))
        other = plots.sample(frac=1, random_state=seed).assign(**{"yield": plots["yield"] * 0.37})
        options = {"terms": 2, "tests": "permutation", "samples": 99, "max_terms": 1}
        first, second = (
            analysis_of(x, model=model, robust=robust, **options) for x in (plots, other)
        )
        fitted = fitted_table(first).frame
        again = fitted_table(second).frame.loc[fitted.index, fitted.columns]
        assert again.to_numpy() / 0.37 == pytest.approx(fitted.to_numpy(), abs=1e-6)
        assert first.winners == second.winners
        assert first.tests["permutation"][0].p_value == second.tests["permutation"][0].p_value


def test_one_wrong_plot_is_no_reason_for_weights():
    analysis = analysis_of(spoilt(1), terms=1)
    assert "G4 in E3, replicate 1" in said(analysis)
    assert "The error variance of" not in said(analysis)
    assert suited_fit(analysis).weights == "none"


def test_the_call_for_weights_goes_once_it_is_heeded():
    plots = one_term_trial()
    plots["yield"] += (plots["environment"] == "E2") * np.random.default_rng(1).normal(0, 4, 252)
    plain = analysis_of(plots, terms=1)
    assert suited_fit(plain).weights_reason in said(plain)
    assert "Weight the fit" in said(plain.with_settings(weights="environment"))
    assert "Weight the fit" not in said(plain.with_settings(weights="error-variance"))


def test_a_suspect_cell_is_named_whatever_the_fit():
    plain = analysis_of(spoilt(3), samples=99)
    assert "contradicts 1 cell: G4 in E3." in said(plain)
    robust = plain.with_settings(robust="l1")
    assert "leave out 1 suspect cell: G4 in E3." in said(robust)
    assert "screen left out 1 suspect cell" in methods(robust).text
    clean = analysis_of(one_term_trial(), terms=1)
    assert set(notes_of(clean)) == set(clean.notes)


def test_a_scaled_weighted_fit_ignores_the_unit_of_one_environment():
    plots = one_term_trial()
    other = plots.assign(**{"yield": plots["yield"] * np.where(plots["environment"] == "E2", 9, 1)})
    first, second = (
        analysis_of(each, model="gge", weights="error-variance", terms=2).fit_with(2, scaled=True)
        for each in (plots, other)
    )
    assert second.genotype_scores == pytest.approx(first.genotype_scores)


def test_the_methods_state_the_weights_and_what_the_tests_saw():
    text = methods(
        analysis_of(one_term_trial(empty=3), environment_weights={"E2": 3}, samples=39)
    ).text
    assert "The weights were 3 for E2 and 1 for every other environment." in text
    assert "The tests used the observed cells only and followed the weights." in text


def test_tiny_tables_claim_nothing():
    plots = long_form([[[1, 2], [3, np.nan]], [[2, 4], [5, np.nan]]])
    terms, share = terms_finding(analysis_of(plots)).sentences
    assert terms.startswith("No term can be tested: a table this small")
    assert share == "Too few cells are observed to show any interaction."
    two = analysis_of(one_term_trial(shape=(2, 4)), tests="bootstrap")
    assert "too small for the bootstrap test" in said(two)


def test_tables_mark_empty_cells_and_own_up_to_lost_plots():
    analysis = analysis_of(one_term_trial(empty=3), terms=1)
    assert np.array_equal(fitted_table(analysis).filled, ~analysis.means.observed)
    assert "roughly" not in anova_table(analysis).explanation
    assert "roughly" in anova_table(analysis_of(one_term_trial()[1:], terms=1)).explanation


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"terms": np.array([1, 2])}, "terms cannot be"),
        ({"environment_weights": [("E1", 0), ("E1", 2)]}, "E1 more than once"),
        ({"index": [("yield", 1), ("yield", -1)]}, "yield more than once"),
        ({"environment_weights": pd.Series({"E1": 1, "E2": 2})}, "Give pairs"),
        ({"error_mean_square": 1, "error_df": 9, "replicate_count": 0.1}, "below 1"),
    ],
)
def test_senseless_options_are_refused(options, words):
    with pytest.raises(AmmiError, match=words):
        analysis_of(one_term_trial(replicates=1), **options)


def with_standard_errors(first):
    plots = one_term_trial(replicates=1).assign(se=0.7)
    plots.loc[0, "se"] = first
    return plots


@pytest.mark.parametrize("first", [1e-200, 1e-6, 1e200])
def test_a_standard_error_that_would_swamp_the_arithmetic_is_refused(first):
    with pytest.raises(AmmiError, match="G1 in E1"):
        analysis_of(with_standard_errors(first), weights="given")


@pytest.mark.parametrize("first", [1e-3, 1e9])
def test_very_uneven_weights_still_find_the_one_term(first):
    assert analysis_of(with_standard_errors(first), weights="given", samples=199).terms == 1


def test_a_vanishing_weight_is_as_good_as_leaving_the_environment_out():
    faint, gone = (
        analysis_of(one_term_trial(), environment_weights={"E1": weight}, terms=1, tests="fr")
        for weight in (1e-300, 0)
    )
    assert faint.fit.fitted[:, 1:] == pytest.approx(gone.fit.fitted)


def test_weighted_terms_hold_no_more_than_everything():
    table = np.outer([3.0, -1, -2, 0, 4, -4], [1, -1, 2, -2])
    table[0, 2] = 0  # an imprecise cell, which the fit overshoots
    plots = long_form(table).assign(se=np.where(np.arange(24) == 2, 100, 1.0))
    assert analysis_of(
        plots, weights="given", terms=1, joint=True
    ).fit.shares.sum() == pytest.approx(1)


def test_a_plain_table_lists_its_filled_cells():
    analysis = analysis_of(long_form([[1, 2, np.nan], [2, 3, 5], [4, 4, 7]]), terms=0)
    assert completed_table(analysis).listing_filled.frame["Not observed in"].tolist() == [
        "E3",
        "",
        "",
    ]


@pytest.mark.parametrize("export", [html_report, workbook])
def test_exports_report_progress_and_name_no_flags(export):
    analysis, done = analysis_of(one_term_trial(), max_terms=1, samples=99), []
    made = export(Contents(analysis), progress=done.append)
    if export is workbook:
        made = ZipFile(io.BytesIO(made)).read("xl/sharedStrings.xml").decode()
    assert "Raise the number of terms to test to look for more" in made
    assert done == sorted(done)
    assert 0.8 < done[-1] <= 1


def test_two_terms_of_one_size_are_not_passed_off_as_noise():
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(np.c_[np.ones(n), rng.normal(size=(n, 2))])[0] for n in (7, 5))
    plots = long_form(30 * left[:, 1:] @ right[:, 1:].T + 0.3 * rng.normal(size=(3, 7, 5)))
    analysis = analysis_of(plots, tests="parametric-bootstrap", samples=999)
    assert analysis.terms == 0
    assert "Term 2 would be significant" in said(analysis)
    assert "no clear pattern" in terms_finding(analysis).text
    by_site = analysis.with_settings(purpose="site", tests=())
    assert by_site.terms == 2
    assert "no clear pattern" not in terms_finding(by_site).text
