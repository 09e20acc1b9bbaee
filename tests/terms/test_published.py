"""The term tests against Malik et al. 2018, Forkman et al. 2024 and a direct simulation."""

import numpy as np
import pytest

from ammi_core import analyze
from ammi_core.export.json import as_json
from ammi_core.terms.catalogue import TERM_TESTS, run_test
from ammi_core.terms.f_tests import term_ss
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling
from tests.shared import expected, trial_file, trial_table
from tests.trials import analysis_of

RESAMPLING = [key for key, test in TERM_TESTS.items() if test.resamples and key != "sign-flip"]
SAMPLES = 20_000


def p_values(key, inputs, terms, samples=SAMPLES):
    results = run_test(key, inputs, Sampling(samples, shown=100), max_terms=terms)
    return np.array([result.p_value for result in results])


def monte_carlo_error(p, samples=SAMPLES):
    """Four standard errors of ours and of a reference from 100,000 samples, plus its rounding."""
    p = np.array(p)
    return 4 * np.sqrt(p * (1 - p) * (1 / samples + 1e-5)) + 5e-4 + 1 / samples


@pytest.mark.parametrize("name", ["soybean", "maize", "corn", "wheat"])
def test_malik_tables_1_and_2(name):
    paper = expected("published")["malik_2018_tables_1_and_2"][name]
    inputs = TermInputs(trial_table(name).to_numpy(), "ammi")
    differs = name == "wheat"  # the public table is not quite the paper's
    squares = [term_ss(inputs, term)[0] for term in range(1, 6)]
    assert squares == pytest.approx(paper["sum_of_squares"], rel=0.02 if differs else 3e-4)
    for key in ("parametric-bootstrap", "bootstrap", "permutation"):
        allowed = 0.045 if differs else monte_carlo_error(paper[key])
        assert np.all(np.abs(p_values(key, inputs, 5) - paper[key]) <= allowed), key


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("name", ["soybean", "maize", "wheat", "corn", "rapeseed"])
def test_every_resampling_test_matches_a_direct_simulation(name, model):
    reference = expected("term_tests")[name][model]
    inputs = TermInputs(trial_table(name).to_numpy(), model)
    statistics = [row.statistic for row in run_test("permutation", inputs, Sampling(1))][:3]
    assert statistics == pytest.approx(reference["statistic"], abs=6e-5)
    for key in RESAMPLING:
        miss = np.abs(p_values(key, inputs, 3) - reference[key])
        assert np.all(miss <= monte_carlo_error(reference[key])), key


@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_refitting_agrees_where_no_cell_is_empty(model):
    """Weights of 1 send a complete table down the path for empty cells and weights."""
    reference = expected("term_tests")["corn"][model]
    table = trial_table("corn").to_numpy()
    inputs = TermInputs(table, model, weights=np.ones_like(table))
    for key in RESAMPLING:
        miss = np.abs(p_values(key, inputs, 2, 2500) - reference[key][:2])
        assert np.all(miss <= monte_carlo_error(reference[key][:2], 2500)), key


def test_forkman_table_1():
    paper = expected("published")["forkman_2024_rapeseed"]
    analysis = analysis_of(
        trial_file("rapeseed"), purpose="site", tests=["fr", "parametric-bootstrap"]
    )
    results = as_json(analysis)
    assert results["singular_values"] == pytest.approx(paper["singular_values"], abs=0.006)
    fr = results["tests"]["fr"][:4]
    assert [row["statistic"] for row in fr] == pytest.approx(paper["fr"], abs=0.006)
    assert [row["p_value"] for row in fr] == pytest.approx(paper["fr_p"], abs=6e-4)
    bootstrap = [row["p_value"] for row in results["tests"]["parametric-bootstrap"][:2]]
    assert bootstrap == pytest.approx(paper["parametric-bootstrap"], abs=0.02)
    assert results["terms"] == 3


@pytest.mark.parametrize(
    ("name", "test", "terms"),
    [
        ("soybean", None, 1),
        ("soybean", "permutation", 2),
        ("corn", None, 0),
        ("corn", "parametric-bootstrap", 1),
        ("rapeseed", None, 1),
        ("wheat", None, 2),
        ("maize", "parametric-bootstrap", 1),  # its fourth term has p = 0.046, and does not count
    ],
)
def test_terms_kept(name, test, terms):
    assert analyze(trial_file(name), tests=test).to_dict()["terms"] == terms
