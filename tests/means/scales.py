"""Trials with and without a scale effect, as arrays of genotypes × environments × replicates."""

from dataclasses import replace

import numpy as np

from ammi_core.means import first_stage, scale_effect
from tests.means.trials import frame_of, trial_of


def effects(rng, size, genotype, environment, error):
    """Main effects and errors with these standard deviations."""
    main = rng.normal(0, genotype, (size[0], 1, 1)) + rng.normal(0, environment, (size[1], 1))
    return main + error * rng.normal(size=size)


def additive(rng, size, error=2.0):
    return 50 + effects(rng, size, 4, 10, error)


def ammi(rng, size):
    term = rng.normal(size=(size[0], 1, 1)) * rng.normal(size=(size[1], 1))
    return additive(rng, size) + 3 * term


def slipped_decimal(rng, size):
    values = additive(rng, size)
    values[0, 0, 0] *= 10
    return values


NO_SCALE_EFFECT = {
    "Additive": additive,
    "One AMMI term": ammi,
    "Site errors differ, log-SD 0.35": lambda rng, size: additive(
        rng, size, 2 * rng.lognormal(0, 0.35, (size[1], 1))
    ),
    "One site three times as noisy": lambda rng, size: additive(
        rng, size, np.where(np.arange(size[1]), 2, 6)[:, None]
    ),
    "A slipped decimal": slipped_decimal,
    "Counts with no effects": lambda rng, size: rng.poisson(0.7, size),
}
SCALE_EFFECT = {
    "Additive logarithms, strong": lambda rng, size: np.exp(effects(rng, size, 0.3, 0.7, 0.1)),
    "Additive logarithms, mild": lambda rng, size: np.exp(effects(rng, size, 0.15, 0.35, 0.08)),
    "Additive means, errors in proportion": lambda rng, size: (
        (rng.uniform(0, 5, (size[0], 1, 1)) + rng.uniform(10, 90, (size[1], 1)))
        * rng.lognormal(0, 0.1, size)
    ),
}


def share_noted(simulate, size, runs):
    rng, trial = np.random.default_rng(1), trial_of(frame_of(np.zeros(size)))
    trials = (replace(trial, traits={"yield": simulate(rng, size).ravel()}) for _ in range(runs))
    return np.mean([scale_effect(first_stage(each, "yield")) is not None for each in trials])
