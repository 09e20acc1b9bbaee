import numpy as np
import pytest

from ammi_core.terms.anova import term_rows
from ammi_core.terms.inputs import TermInputs


def test_terms_split_the_interaction_of_the_plots():
    """Three replicates of two terms with singular values 4 and 2, and a third of 1."""
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(np.c_[np.ones(n), rng.normal(size=(n, 3))])[0] for n in (7, 5))
    table = 10 + left[:, 1:] * [4, 2, 1] @ right[:, 1:].T
    rows = term_rows(TermInputs(table, "ammi"), 2, 3.0)
    assert [(row.source, row.df) for row in rows] == [
        ("term 1", 9),
        ("term 2", 7),
        ("other terms", 8),
    ]
    assert [row.ss for row in rows] == pytest.approx([48, 12, 3])
    assert [row.ms for row in rows] == pytest.approx([48 / 9, 12 / 7, 3 / 8])
