"""The chance of being the best genotype, by numerical integration, and the shortlist."""

import numpy as np
from scipy.special import log_ndtr

from ammi_core._util.arrays import Floats, Integers

SHORTLIST_CHANCE = 0.9
TIE = 1e-9
_REACH = 5.0  # standard deviations
_STEPS = np.linspace(0, 1, 49)


def chance_highest(means: Floats, sds: Floats) -> Floats:
    """The chance that each of several independent normal values is the highest.

    All three arrays are cases × genotypes. The maximum has the distribution function Π F_g. Its
    rise over each short step is shared out in proportion to the rises of log F_g.
    """
    low = (means - _REACH * sds).max(axis=1, keepdims=True)
    tops = means + _REACH * sds
    rivals = (tops >= low).any(axis=0)
    # Even steps across the narrowest distribution, which lies at the low end, then wider ones.
    narrow = _REACH * sds[:, rivals].min(axis=1, keepdims=True)
    span = (tops.max(axis=1, keepdims=True) - low) / narrow
    nodes = low + narrow * np.sinh(np.arcsinh(span) * _STEPS)
    logs = log_ndtr((nodes[:, None] - means[:, rivals, None]) / sds[:, rivals, None])
    total = logs.sum(axis=1)
    rates = np.diff(np.exp(total)) / np.maximum(np.diff(total), 1e-300)
    chances = np.zeros(means.shape)
    chances[:, rivals] = (np.diff(logs) @ rates[:, :, None])[:, :, 0]
    chances /= chances.sum(axis=1, keepdims=True)
    return chances


def shortlist(chances: Floats) -> Integers:
    """The fewest rows whose chances add up to 90%, likeliest first, and any tied with the last."""
    order = np.argsort(-chances.round(12), kind="stable")
    last = np.searchsorted(np.cumsum(chances[order]), SHORTLIST_CHANCE - TIE)
    return order[: np.count_nonzero(chances >= chances[order[last]] - TIE)]
