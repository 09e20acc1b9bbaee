"""What holds for every kind of fit."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ammi_core._util.errors import AmmiError
from ammi_core.models import ROBUST_FITS, WEIGHTINGS, conflict, describe_shares, fit_model, huber
from ammi_core.models import outlier_screen as screen
from ammi_core.models.decompositions import l1
from tests.models.tables import made_up, uneven_weights

EVERY_KIND = pytest.mark.parametrize("kind", ["none", "weighted", "joint", "both", *ROBUST_FITS])


def fit(kind, table, model, terms, **options):
    if kind in ("weighted", "joint", "both"):
        options |= {"weights": uneven_weights(1, table.shape), "joint": kind == "joint"}
        kind = "cellwise" if kind == "both" else "none"
    return fit_model(table, model, terms, robust=kind, **options)


def awkward_tables():
    for shape in ((2, 2), (2, 6), (6, 2), (3, 3), (4, 9)):
        yield made_up(1, *shape)
    constant, twins, spike = made_up(2, 8, 4), made_up(3, 16, 4), np.zeros((14, 4))
    constant[:, 1], twins[:13], spike[3, 1] = 5, twins[0], 1
    yield from (constant, twins, spike, np.zeros((5, 4)), made_up(4, 9, 5, noise=0))
    yield np.random.default_rng(5).integers(0, 2, (15, 4)).astype(float)


@EVERY_KIND
@pytest.mark.parametrize("model", ["ammi", "gge"])
def test_awkward_tables_end_in_a_result(kind, model):
    for table, terms in product(awkward_tables(), (0, 1, 99)):
        found = fit(kind, table, model, terms)
        assert found.terms == min(terms, len(table) - 1, table.shape[1] - (model == "ammi"))
        assert found.axes >= found.terms
        assert np.abs(found.fitted - table).max() <= 5 * np.ptp(table) or found.notes
        assert np.isfinite(found.shares).all()


@EVERY_KIND
def test_an_additive_table_has_no_interaction(kind):
    table = np.add.outer(np.sqrt(np.arange(9.0)), 100 / np.arange(1, 6))
    found = fit(kind, table, "ammi", 2)
    assert found.converged
    assert not found.singular_values.any()
    assert not found.shares.any()
    assert_allclose(found.fitted, table)


@EVERY_KIND
def test_units_do_not_matter(kind):
    table = made_up(6, 21, 7)
    table[2, 2] += 25
    plain = fit(kind, table, "ammi", 2)
    for unit in (1e-20, 1e20):
        found = fit(kind, (table + 1000) * unit, "ammi", 2)
        assert_allclose(found.fitted / unit - 1000, plain.fitted, atol=1e-5)
        assert_allclose(found.shares, plain.shares, atol=1e-6)


@pytest.mark.parametrize("kind", ["weighted", "joint", *ROBUST_FITS])
def test_progress_rises_and_cancels(kind):
    seen = []
    fit(kind, made_up(7), "ammi", 2, progress=seen.append)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1
    with pytest.raises(ZeroDivisionError):
        fit(kind, made_up(7), "ammi", 2, progress=lambda done: 1 / 0)


@pytest.mark.parametrize(
    ("module", "limit", "kind"),
    [(huber, "MOST_ROUNDS", "grid"), (l1, "MOST_SWEEPS", "l1"), (screen, "MOST_ROUNDS", "both")],
)
def test_a_robust_fit_that_does_not_settle_says_so(monkeypatch, module, limit, kind):
    monkeypatch.setattr(module, limit, 1)
    found = fit(kind, made_up(8), "ammi", 2)
    assert not found.converged
    assert "had not settled" in found.notes[-1].text


def test_each_combination_works_or_has_its_reason():
    table = made_up(9, 10, 5)
    for weighting, robust in product(["none", *WEIGHTINGS], ["none", *ROBUST_FITS]):
        weights = None if weighting == "none" else uneven_weights(1, table.shape)
        if conflict(weighting, robust, False):
            with pytest.raises(AmmiError, match="cannot take weights"):
                fit_model(table, "ammi", 1, weights=weights, robust=robust)
            continue
        joint = conflict(weighting, robust, True) is None
        assert joint == (weights is not None)
        assert fit_model(table, "ammi", 1, weights=weights, robust=robust, joint=joint).terms == 1
        assert ("unweighted" in describe_shares(weighting, robust)) == joint


@pytest.mark.parametrize(("weight", "message"), [(-1, "negative"), (0, "no cell with a weight")])
def test_bad_weights_are_refused(weight, message):
    weights = np.ones((20, 8))
    weights[3] = weight
    with pytest.raises(AmmiError, match=message):
        fit_model(made_up(1), "ammi", 1, weights=weights)
