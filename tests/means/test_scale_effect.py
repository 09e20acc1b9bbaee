import numpy as np
import pytest

from ammi_core.means import scale_effect
from ammi_core.models.fit import centre
from tests.means.scales import NO_SCALE_EFFECT, SCALE_EFFECT, effects, share_noted
from tests.means.trials import frame_of, stage_of

STRONG = SCALE_EFFECT["Additive logarithms, strong"]


def noted(values):
    return scale_effect(stage_of(frame_of(values).dropna()))


@pytest.mark.parametrize("kind", NO_SCALE_EFFECT)
@pytest.mark.parametrize("size", [(12, 6, 1), (10, 5, 3)])
def test_it_is_quiet_without_a_scale_effect(kind, size):
    assert share_noted(NO_SCALE_EFFECT[kind], size, 20) <= 0.05


@pytest.mark.parametrize("size", [(18, 9, 1), (10, 5, 3)])
def test_additive_logarithms_are_found(size):
    assert share_noted(STRONG, size, 20) >= 0.9


def test_the_share_removed_compares_the_interactions_shares_of_the_total():
    values = np.exp(effects(np.random.default_rng(2), (18, 9, 1), 0.3, 0.5, 0.1))
    before, after = (
        np.sum((y - y.mean(axis=0) - y.mean(axis=1, keepdims=True) + y.mean()) ** 2) / y.var()
        for y in (values, np.log(values))
    )
    note = noted(values)
    assert (note.topic, note.warning) == ("scale", True)
    assert f"logarithm would remove about {5 * round(20 * (1 - after / before))}% of" in note.text
    assert note.text.endswith(" (--transform log).")
    assert noted(values * 1e-9) == note


def test_a_small_effect_is_found_where_it_is_the_only_pattern():
    values = np.exp(effects(np.random.default_rng(1), (60, 20, 1), 0.15, 0.3, 0.08))
    assert "most of the interaction's main pattern" in noted(values).text


def test_errors_in_proportion_to_the_mean_are_found():
    simulate = SCALE_EFFECT["Additive means, errors in proportion"]
    assert "even out the plot errors" in noted(simulate(np.random.default_rng(1), (18, 9, 3))).text


def test_lost_plots_do_no_harm_and_negative_values_rule_it_out():
    rng = np.random.default_rng(1)
    values = STRONG(rng, (18, 9, 2))
    assert noted(np.where(rng.random(values.shape) < 0.4, np.nan, values))
    assert noted(values - 1) is None


@pytest.mark.parametrize("seed", range(30))
def test_tiny_tables_of_scores_raise_nothing(seed):
    rng = np.random.default_rng(seed)
    values = rng.poisson(rng.choice([0.05, 0.5, 3]), rng.integers([2, 2, 1], [7, 5, 4]))
    with np.errstate(divide="raise", invalid="raise"):
        assert noted(values) is None


def test_no_pattern_is_spoken_of_where_the_first_term_is_no_larger_than_noise():
    values = np.exp(effects(np.random.default_rng(8), (18, 9, 1), 0.15, 0.3, 0.1))
    squares = np.linalg.svd(centre(values[..., 0], "ammi"), compute_uv=False) ** 2
    assert squares[0] < squares[1:].sum() / (16 * 7) * (17**0.5 + 8**0.5) ** 2
    assert noted(values) is None
