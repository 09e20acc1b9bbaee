import numpy as np
import pytest

from ammi_core import analyze
from ammi_core._util.trial import PlotError
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.recommendation import deciding_test, disagreements, recommend
from tests.trials import analysis_of, long_form, one_term_trial


def keeping(**terms):
    return {
        key.replace("_", "-"): tuple(
            TermResult(k, 1.0, 0.01 if k <= kept else 0.5) for k in (1, 2, 3)
        )
        for key, kept in terms.items()
    }


@pytest.mark.parametrize(
    ("kept", "starts"),
    [
        ({"fr": 2, "permutation": 2, "stratified_permutation": 2}, []),
        ({"gollob": 3, "fr": 2}, ["Gollob's test keeps more"]),
        ({"fr": 3, "stratified_permutation": 1}, ["F_R keeps more"]),
        ({"permutation": 2, "stratified_permutation": 1}, ["A stratified test keeps fewer"]),
        (
            {"permutation": 2, "stratified_permutation": 2, "stratified_bootstrap": 1},
            ["The stratified bootstrap keeps fewer"],
        ),
        ({"permutation": 2, "bootstrap": 1}, ["Tests of the same family"]),
        ({"stratified_permutation": 2, "sign_flip": 2}, []),
        ({"stratified_permutation": 2, "sign_flip": 1}, ["The sign-flip test finds fewer"]),
        ({"stratified_permutation": 0, "sign_flip": 1}, ["The sign-flip test finds more"]),
        ({"fr": 2, "sign_flip": 0}, ["The sign-flip test finds fewer"]),
    ],
)
def test_each_disagreement_gets_its_own_reason(kept, starts):
    reasons = disagreements(keeping(**kept), 0.05)
    assert len(reasons) == len(starts)
    assert all(map(str.startswith, reasons, starts))


@pytest.mark.parametrize(
    ("trial", "options", "note"),
    [
        (one_term_trial(replicates=1), {"purpose": "site"}, "F_R test needs replicates"),
        (one_term_trial(shape=(12, 2)), {}, "so the F_R test decided"),
        (one_term_trial(), {"max_terms": 1}, "Testing stopped at 1 term"),
        (one_term_trial(), {"samples": 10}, "no p-value can reach 0.05"),
        (one_term_trial(), {"tests": "gollob"}, "keeps too many terms"),
    ],
)
def test_a_weak_decision_says_so(trial, options, note):
    assert any(note in text for text in analyze(trial, **options).to_dict()["notes"])


def test_a_table_too_small_to_test_keeps_no_term():
    analysis = analysis_of(long_form(np.random.default_rng(1).standard_normal((8, 2))))
    assert (analysis.terms, analysis.tests) == (0, {})
    assert "No term can be tested" in analysis.recommendation.sentence


def recommendation_for(*p_values):
    rows = tuple(
        TermResult(k, 0.5, p, None, 999, round(1000 * p) - 1) for k, p in enumerate(p_values, 1)
    )
    inputs = TermInputs(np.random.default_rng(2).standard_normal((12, 8)), "ammi")
    return recommend("patterns", "permutation", {"permutation": rows}, inputs, 0.05)


def test_counting_stops_at_the_first_term_that_is_not_significant():
    found = recommendation_for(0.001, 0.4, 0.002)
    assert found.sentence == "1 interaction term is significant (permutation test, 5% level)."
    assert [note.text[:27] for note in found.notes] == ["Term 3 would be significant"]
    assert not recommendation_for(0.001, 0.4, 0.04).notes


def test_a_p_value_at_the_level_is_significant_but_on_the_borderline():
    found = recommendation_for(0.05, 0.6)
    assert found.terms == 1
    assert [note.text[:27] for note in found.notes] == ["Term 1 is on the borderline"]


@pytest.mark.parametrize(
    ("purpose", "named", "decides"),
    [
        ("patterns", [], "stratified-permutation"),
        ("patterns", ["sign-flip"], "sign-flip"),
        ("patterns", ["sign-flip", "parametric-bootstrap"], "parametric-bootstrap"),
        ("site", [], "fr"),
        ("site", ["sign-flip", "fr"], "fr"),
    ],
)
def test_the_sign_flip_test_decides_only_for_want_of_a_preferred_one(purpose, named, decides):
    inputs = TermInputs(np.eye(8), "ammi", PlotError(1.0, 50, 2))
    assert deciding_test(purpose, named, inputs) == decides
