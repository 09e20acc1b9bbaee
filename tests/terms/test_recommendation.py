import numpy as np
import pytest

from ammi_core import analyze
from ammi_core.terms.inputs import TermResult
from ammi_core.terms.recommendation import disagreements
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
