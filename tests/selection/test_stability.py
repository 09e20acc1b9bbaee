import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import helmert

from ammi_core._util.trial import PlotError
from ammi_core.models.classical import fit_classical
from ammi_core.selection.indices import Performance
from ammi_core.selection.stability import STABILITY_INDICES, stability
from tests.shared import expected, trial_table

TABLE = np.random.default_rng(1).normal(10, size=(7, 6))
ON_SCORES = {"waas", "waasy", "asv", "masv", "ysi", "sipc", "ev", "za"}


def indices(table, terms=2, model="ammi", **options):
    return stability(Performance(table, fit_classical(table, model, terms), **options))


@pytest.fixture(scope="module")
def rapeseed():
    table, reference = trial_table("rapeseed"), expected("r_packages")["rapeseed"]
    error = PlotError(np.mean(list(reference["error_variance"].values())), 135, 4)
    ours = indices(table.to_numpy(), 3, error=error)
    return ours, pd.DataFrame(reference["stability"]).loc[table.index]


@pytest.mark.parametrize("key", ["asv", "masv", "sipc", "ev", "za", "waas", "waasy"])
def test_ammi_indices_match_metan(rapeseed, key):
    ours, metan = rapeseed
    # metan rounds the terms' shares to 0.1%.
    assert ours.values[key] == pytest.approx(metan[key].to_numpy(), rel=0.005)


@pytest.mark.parametrize(
    ("key", "name", "factor"),
    [
        ("wricke", "ecovalence", 4),
        ("shukla", "shukla_variance", 1),
        ("slope", "regression_slope", 1),
        ("deviation", "deviation_from_regression", 1),
        ("lin_binns", "lin_binns", 1),
    ],
)
def test_other_indices_match_metan(rapeseed, key, name, factor):
    ours, metan = rapeseed
    assert factor * ours.values[key] == pytest.approx(metan[name].to_numpy(), rel=1e-5)


def test_rank_sums_follow_from_metans_values(rapeseed):
    ours, metan = rapeseed
    ranks = trial_table("rapeseed").mean(axis=1).rank(ascending=False)
    assert ours.values["ysi"].tolist() == (ranks + metan["asv"].rank()).tolist()
    assert ours.values["kang"].tolist() == (ranks + metan["shukla_variance"].rank()).tolist()


@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_lower_is_better_mirrors_the_trait(model):
    high = indices(TABLE, model=model)
    low = indices(-TABLE, model=model, lower_is_better=True)
    for key, values in high.values.items():
        assert low.values[key] == pytest.approx(values), key


@pytest.mark.parametrize(
    ("table", "terms", "model", "absent"),
    [
        (TABLE, 0, "ammi", ON_SCORES | {"gge"}),
        (TABLE, 1, "ammi", {"gge"}),
        (TABLE, 1, "gge", ON_SCORES | {"gge"}),
        (TABLE, 2, "gge", ON_SCORES),
        (TABLE[:2], 1, "ammi", {"asv", "ysi", "shukla", "kang", "gge"}),
        (TABLE[:, :2], 1, "ammi", {"asv", "ysi", "deviation", "gge"}),
        (np.full((4, 4), 0.1), 2, "ammi", ON_SCORES | {"gge", "slope", "deviation"}),
        (TABLE * 1e-40, 2, "ammi", {"gge"}),
    ],
)
def test_an_index_is_finite_or_absent(table, terms, model, absent):
    result = indices(table, terms, model)
    assert set(result.absent) == absent
    assert set(result.values) == set(STABILITY_INDICES) - absent
    assert np.isfinite(list(result.values.values())).all()


def test_twins_share_their_ranks():
    result = indices(np.vstack([TABLE, TABLE[0]]))
    assert result.mean_ranks.sum() == 36
    assert result.values["ysi"][0] == result.values["ysi"][-1]
    assert result.values["kang"][0] == result.values["kang"][-1]


def test_gge_distance_is_the_interaction_when_two_terms_hold_everything():
    table = np.outer(TABLE[:, 0], np.ones(6)) + np.outer(TABLE[:, 1], TABLE[2])
    result = indices(table, 2, "gge")
    assert result.values["gge"] ** 2 == pytest.approx(result.values["wricke"])


def test_indices_on_scores_of_a_table_with_known_terms():
    """Singular values 16, 4 and 1 give scores of 4u, 2u and u, and shares of 256, 16 and 1."""
    left, right = helmert(5).T[:, [3, 1, 0]], helmert(4)
    means = np.array([3.0, 1, 5, 2, 9])
    found = indices(means[:, None] + left * [16, 4, 1] @ right, 3, mean_weight=0.7).values
    a, b, c = np.abs(left.T)
    waas, asv = (1024 * a + 32 * b + c) / 273, np.hypot(64 * a, 2 * b)
    wanted = {
        "asv": asv,
        "masv": np.sqrt((64 * a) ** 2 + (32 * b) ** 2 + c**2),
        "sipc": 4 * a + 2 * b + c,
        "ev": (a**2 + b**2 + c**2) / 3,
        "za": (256 * a + 16 * b + c) / 273,
        "waas": waas,
        "waasy": 70 * (means - 1) / 8 + 30 * (waas.max() - waas) / np.ptp(waas),
        "ysi": stats.rankdata(-means) + stats.rankdata(asv.round(9)),
        "wricke": 256 * a**2 + 16 * b**2 + c**2,
    }
    for key, values in wanted.items():
        assert found[key] == pytest.approx(values), key


def test_shuklas_variances_explain_the_variances_of_differences():
    """They are the least-squares solution of var(yᵢ − yₖ) = σ²ᵢ + σ²ₖ over all pairs."""
    first, second = np.triu_indices(7, 1)
    pairs = np.eye(7)[first] + np.eye(7)[second]
    variances = np.linalg.lstsq(pairs, (TABLE[first] - TABLE[second]).var(axis=1, ddof=1))[0]
    found = indices(TABLE).values
    assert found["shukla"] == pytest.approx(variances)
    assert found["kang"] == pytest.approx(
        stats.rankdata(-TABLE.mean(axis=1)) + stats.rankdata(variances)
    )


def test_slopes_and_deviations_are_those_of_a_regression():
    (slopes, _), squares, *_ = np.polyfit(TABLE.mean(axis=0), TABLE.T, 1, full=True)
    found = indices(TABLE, error=PlotError(0.6, 20, 3)).values
    assert found["slope"] == pytest.approx(slopes)
    assert found["deviation"] == pytest.approx(squares / 4 - 0.2)


def test_superiority_is_half_the_mean_squared_shortfall():
    found = indices(np.array([[5.0, 1], [2, 3], [4, 0]])).values
    assert found["lin_binns"] == pytest.approx([4 / 4, 9 / 4, 10 / 4])
