"""The labels of drawn axes, on tables whose truth is known and on public trials."""

import numpy as np
import pytest

from ammi_core._util.batches import generator
from ammi_core.simulation.trials import TrialModel, long_table, simulate_trial
from ammi_core.simulation.unequal_noise import NOISES, clear_term
from ammi_core.terms.catalogue import run_test
from ammi_core.terms.confirmation import Confirmation, UnconfirmedAxis, confirm_axes
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.resampling import Sampling
from tests.shared import trial_table
from tests.trials import analysis_of


def labels(table, kept, model="ammi", samples=None):
    inputs = TermInputs(table, model)
    down, _, across = np.linalg.svd(inputs.null_model(0).residuals, full_matrices=False)
    rows = run_test("sign-flip", inputs, Sampling(samples, shown=0), sequential=True)
    return confirm_axes(inputs, rows, 0.05, 7 * down, across.T / 3, kept)


def noise(shape, seed=1):
    return generator(seed).standard_normal(shape)


@pytest.mark.parametrize("model", ["ammi", "gge"])
@pytest.mark.parametrize("empty", [False, True])
def test_a_true_axis_is_confirmed_and_the_next_is_not(model, empty):
    table = clear_term((30, 12), generator(2), 2) + noise((30, 12), 5)
    table[[1, 5, 9], [0, 4, 4]] *= np.nan if empty else 1
    assert labels(table, 1, model) == Confirmation(1, (), 1)
    assert labels(table, 2, model) == Confirmation(1, (UnconfirmedAxis(2, "weak-evidence"),), 1)
    assert labels(table, 0, model) == Confirmation(0, (), 1, hidden_pattern=True)


def test_a_noisy_site_is_named_and_so_is_the_pattern_behind_it():
    table = noise((150, 16))
    table[:, 5] *= 3
    site = UnconfirmedAxis(1, "environment", environment=5)
    assert labels(table, 1) == Confirmation(0, (site,))
    table += clear_term((150, 16), generator(3))
    assert labels(table, 1) == Confirmation(0, (site,), 1, True, hiding_environment=5)
    assert labels(table, 2) == Confirmation(0, (site, UnconfirmedAxis(2, "earlier-axis")), 1)


def test_an_erratic_genotype_is_named():
    table = noise((20, 15))
    table[7] *= 4
    assert labels(table, 1).unconfirmed == (UnconfirmedAxis(1, "genotypes", genotypes=(7,)),)


def test_a_small_trial_says_so():
    assert labels(noise((6, 5)), 1) == Confirmation(0, (UnconfirmedAxis(1, "small-trial"),))
    assert labels(noise((8, 2)), 1) == Confirmation(None, (UnconfirmedAxis(1, "small-trial"),))


def test_a_noise_axis_in_front_of_a_true_term_is_seldom_confirmed():
    false = confirmed = 0
    for run in range(60):
        rng = generator(4, run)
        truth = clear_term((70, 7), rng)
        table = truth + NOISES["one-site"].draw((70, 7), rng)
        first = np.linalg.svd(TermInputs(table, "ammi").null_model(0).residuals)[0][:, 0]
        if np.sum((first @ truth) ** 2) < 0.5 * np.sum(truth**2):
            false += 1
            confirmed += labels(table, 1, samples=39).confirmed
    assert false >= 30
    assert confirmed <= 3


@pytest.mark.parametrize(
    ("name", "kept", "confirmed"),
    [("wheat", 2, 1), ("rapeseed", 1, 0), ("maize", 1, 1), ("soybean", 1, 1)],
)
def test_public_trials(name, kept, confirmed):
    assert labels(trial_table(name).to_numpy(), kept).confirmed == confirmed


@pytest.mark.parametrize(
    "options",
    [{}, {"weights": "error-variance"}, {"robust": "cellwise"}, {"model": "gge"}],
    ids=str,
)
@pytest.mark.parametrize("terms", [(), (0.8,)])
def test_every_kind_of_fit_has_its_true_axes_confirmed_and_no_others(options, terms):
    spreads = (1.2, *[0.4] * 9)
    model = TrialModel(30, 10, 3, genotype_sd=0, terms=terms, noise=spreads, empty=0.1)
    plots = long_table({"yield": simulate_trial(model, 1).plots})
    assert analysis_of(plots, **options).confirmed_terms == len(terms)
