"""Tables and stored results that the tests of the fits share."""

import json
from pathlib import Path

import numpy as np

R = json.loads((Path(__file__).parent / "barley_reference.json").read_text(encoding="utf-8"))
BARLEY = np.array(R["table"])


def made_up(seed, genotypes=20, environments=8, noise=0.5):
    """Main effects, two terms and noise."""
    rng = np.random.default_rng(seed)
    table = 50 + 2 * rng.normal(size=(genotypes, 1)) + 5 * rng.normal(size=environments)
    table += rng.normal(size=(genotypes, 2)) @ rng.normal(size=(2, environments))
    return table + noise * rng.normal(size=table.shape)


def uneven_weights(seed, shape, ratio=10):
    return ratio ** -np.random.default_rng([seed, 1]).random(shape)


def same_sign(vectors, reference):
    return vectors * np.sign(np.sum(vectors * reference, axis=0))
