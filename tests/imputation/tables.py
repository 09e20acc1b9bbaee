"""Made-up tables with a known truth."""

import numpy as np

from ammi_core.imputation.holdout import hold_out
from ammi_core.models.fit import centre


def trial(shape, sizes=(), noise=1.0, seed=0):
    """Main effects, terms with the singular values `sizes`, and normal noise."""
    rng = np.random.default_rng(seed)
    left, _, right = np.linalg.svd(centre(rng.normal(size=shape), "ammi"), full_matrices=False)
    pattern = left[:, : len(sizes)] * sizes @ right[: len(sizes)]
    main = 50 + 2 * rng.normal(size=(shape[0], 1)) + 4 * rng.normal(size=shape[1])
    return main + pattern + noise * rng.normal(size=shape)


def with_holes(values, share=0.2, seed=0):
    return np.where(hold_out(~np.isnan(values), share, np.random.default_rng(seed)), np.nan, values)


def error(filled, truth, holed):
    return np.sqrt(np.mean((filled - truth)[np.isnan(holed)] ** 2))


class Cancelled(Exception):
    pass


def cancel(done):
    raise Cancelled
