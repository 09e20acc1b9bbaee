import numpy as np
import pytest
from scipy import stats

from ammi_core._util.errors import AmmiError
from ammi_core._util.trial import PlotError
from ammi_core.models.fit import centre
from ammi_core.terms.catalogue import run_test
from ammi_core.terms.f_tests import variance_components
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling

ERROR = PlotError(mean_square=2.0, df=90, replicates=3)


@pytest.mark.parametrize(("model", "columns"), [("ammi", 5), ("gge", 6)])
def test_gollob_and_fr_follow_their_formulas(model, columns):
    table = np.random.default_rng(1).standard_normal((10, 6))
    squares = np.linalg.svd(centre(table, model), compute_uv=False)[:columns] ** 2
    inputs, k = TermInputs(table, model, ERROR), np.arange(columns)
    formulas = {
        "gollob": (squares, 9 + columns - 1 - 2 * k),
        "fr": (np.cumsum(squares[::-1])[::-1], (9 - k) * (columns - k)),
    }
    for key, (ss, df) in formulas.items():
        results = run_test(key, inputs, Sampling(), max_terms=9)
        f = 3 * ss / df / 2.0
        assert [row.statistic for row in results] == pytest.approx(f)
        assert [row.p_value for row in results] == pytest.approx(stats.f.sf(f, df, 90))


def test_fr_with_empty_cells_is_the_test_of_a_linear_model():
    table = np.random.default_rng(2).standard_normal((8, 5))
    table[[0, 3, 3], [1, 2, 4]] = np.nan
    rows, columns = np.nonzero(~np.isnan(table))
    design = np.hstack([np.eye(8)[rows], np.eye(5)[columns]])
    rest = table[rows, columns] - design @ np.linalg.lstsq(design, table[rows, columns])[0]
    first = run_test("fr", TermInputs(table, "ammi", ERROR), Sampling())[0]
    assert first.df == (7 * 4 - 3, 90)
    assert first.statistic == pytest.approx(3 * (rest @ rest) / 25 / 2.0)


def test_variance_components_recover_a_known_random_interaction():
    rng = np.random.default_rng(3)
    fixed = 3 * np.outer(rng.standard_normal(120), rng.standard_normal(40))
    table = fixed + rng.normal(0, np.sqrt(0.5 + 2.0 / 3), fixed.shape)
    components = variance_components(TermInputs(table, "ammi", ERROR), 1)
    assert components.error == 2.0
    assert components.random_interaction == pytest.approx(0.5, abs=0.08)


def test_without_a_plot_error_the_remedy_is_named():
    with pytest.raises(AmmiError, match="error mean square"):
        run_test("fr", TermInputs(np.eye(4), "ammi"), Sampling())


def test_a_known_error_variance_gives_a_chi_square_test():
    table = np.random.default_rng(4).standard_normal((8, 5))
    inputs = TermInputs(table, "ammi", PlotError(0.8, np.inf, 1))
    expected = stats.chi2.sf(np.sum(centre(table, "ammi") ** 2) / 0.8, 28)
    assert run_test("fr", inputs, Sampling())[0].p_value == pytest.approx(expected)


def test_weighted_terms_are_those_of_the_scaled_table():
    """GGE with a weight per environment is plain GGE of the columns times its root."""
    rng = np.random.default_rng(5)
    table, weights = rng.standard_normal((10, 6)), rng.uniform(0.2, 3, 6)
    inputs = TermInputs(table, "gge", ERROR, np.tile(weights, (10, 1)))
    squares = np.linalg.svd(centre(table * weights**0.5, "gge"), compute_uv=False) ** 2
    found = [inputs.residual_ss(terms) for terms in range(3)]
    assert found == pytest.approx([squares[terms:].sum() for terms in range(3)], rel=1e-5)
