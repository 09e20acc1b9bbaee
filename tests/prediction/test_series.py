import json
import pickle
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ammi_core._util.errors import LimitError
from ammi_core._util.examples import EXAMPLES
from ammi_core._util.trial import PlotError
from ammi_core.prediction import genetic_trend, predict_series
from ammi_core.prediction.posterior import standardise
from ammi_core.prediction.series_model import SeriesData, SeriesLikelihood
from ammi_core.prediction.series_posterior import series_posterior
from ammi_core.simulation.series import SeriesModel, simulate_series
from tests.prediction.studies import PUBLIC_SERIES, arrays_of, public_series, series_table
from tests.shared import shared_file

LME4 = json.loads(Path(__file__).with_name("lme4_reference.json").read_text(encoding="utf-8"))


def example(key):
    plots = pd.read_csv(EXAMPLES[key].path)
    return series_table(plots.rename(columns={"variety": "genotype", "site": "location"}))


def simulated(seed=1, **model):
    series = simulate_series(SeriesModel(**model), seed)
    return series.means, series.locations, series.years


def assert_matches(table, variances, heritability, main, local, trend):
    """lme4 stops within about 1e-4 of the optimum, so 0.1% of the total leaves room."""
    fit, total = predict_series(*arrays_of(table)), sum(variances)
    assert astuple(fit.variances) == pytest.approx(variances, abs=1e-3 * total)
    assert fit.heritability == pytest.approx(heritability, abs=1e-3)
    effects = pd.DataFrame(fit.location_effects, table.index, table.columns.levels[0]).stack()
    effects.index = effects.index.map(":".join)
    for ours, theirs in (pd.Series(fit.genotype_effects, table.index), main), (effects, local):
        assert ours[list(theirs)].to_dict() == pytest.approx(theirs, abs=1e-3 * total**0.5)
    found = genetic_trend(*arrays_of(table))
    if trend is None:
        assert found is None
    else:
        assert astuple(found) == pytest.approx([*trend["genetic"], *trend["non_genetic"]], rel=5e-3)


@pytest.mark.parametrize("key", ["barley", "series"])
def test_the_examples_match_lme4(key):
    lme4 = LME4[key]
    names = "genotype", "genotype:location", "genotype:year", "Residual"
    variances = [lme4["variances"][name] for name in names]
    blups = lme4["genotype"], lme4["genotype_location"]
    assert_matches(example(key), variances, lme4["heritability"], *blups, lme4.get("trend"))


@pytest.mark.parametrize("name", PUBLIC_SERIES)
def test_public_series_match_lme4(name):
    known = json.loads(shared_file("series/series.json").read_text(encoding="utf-8"))
    lme4 = known["series"][name.replace("_", ".")]["lme4"]
    assert_matches(
        public_series(name),
        list(lme4["variances"].values()),
        *(lme4[key] for key in ("cullis_heritability", "blup_G", "blup_GL")),
        lme4.get("trend_and_standard_error"),
    )


def test_the_posterior_is_that_of_the_whole_mixed_model_equations():
    values, locations, years = simulated(locations=3, years=3, entries=6, newcomers=2, empty=0.3)
    data = SeriesData(standardise(values)[0], locations, years)
    variances = np.array([0.5, 0.3, 0.2, 0.4])
    posterior = series_posterior(SeriesLikelihood(data, variances))

    count, rows = len(values), data.rows
    factors = [
        data.columns,
        rows,
        rows * 3 + locations[data.columns],
        rows * 3 + years[data.columns],
    ]
    sizes = [9, count, 3 * count, 3 * count]
    design = np.hstack([np.eye(size)[factor] for factor, size in zip(factors, sizes, strict=True)])
    errors = np.linalg.inv(
        design.T @ design / 0.4 + np.diag(np.repeat([0, *1 / variances[:3]], sizes))
    )
    solution = errors @ design.T @ data.values / 0.4
    standard = np.eye(count)[:2].mean(axis=0)
    for column, place in enumerate([*np.eye(3), np.full(3, 1 / 3)]):
        value = np.zeros((count, len(errors)))
        value[:, 9 : 9 + 4 * count] = np.hstack([np.eye(count), np.kron(np.eye(count), place)])
        lead = value - standard @ value
        assert posterior.mean[:, column] == pytest.approx(value @ solution)
        assert posterior.lead_variances(column, standard) == pytest.approx(
            np.diag(lead @ errors @ lead.T)
        )


def test_barley_has_a_repeating_term_and_two_mega_environments():
    table = example("barley")
    fit = predict_series(*arrays_of(table))
    assert fit.terms == 1
    assert fit.prediction.support.interaction
    winners = {table.index[group.genotype] for group in fit.mega_environments}
    assert winners == {"Trebi", "Wisconsin No. 38"}
    assert fit.prediction.overall.chance_best.max() < 0.5
    # The data are balanced, so a location's typical level is its mean.
    assert fit.prediction.predicted.mean(axis=0) == pytest.approx(
        table.mean().groupby(level=0).mean()
    )


def test_a_lead_in_next_years_trial_is_less_sure_than_the_lasting_one():
    table = public_series("edwards_oats")
    prediction = predict_series(*arrays_of(table)).prediction
    new, check = map(table.index.get_loc, ["IL95-1241", "Belle"])
    leads, difference = prediction.leads([check]), prediction.compare(new, check, 0)
    assert (leads.lead[new, 0], leads.se[new, 0]) == pytest.approx((25.89, 14.49), abs=0.01)
    assert difference.se < difference.trial_se == pytest.approx(leads.se[new, 0])
    assert leads.se[check] == pytest.approx(0)


def test_a_location_seen_only_in_a_bad_year_is_not_taken_for_a_poor_one():
    values, locations, years = simulated(newcomers=0)
    values = values - values.mean(axis=0) + np.where(years == 0, 2.0, 7.0)
    kept = (locations > 0) | (years == 0)
    levels = predict_series(values[:, kept], locations[kept], years[kept]).prediction.predicted
    assert levels.mean(axis=0) == pytest.approx(6.0, abs=0.7)


def test_one_location_gives_neither_interaction():
    fit = predict_series(*simulated(locations=1, years=8))
    assert fit.confounded == {"genotype_location": "genotype", "genotype_year": "residual"}
    assert (fit.variances.genotype_location, fit.variances.genotype_year) == (None, None)
    assert fit.prediction.chance_best[:, 0] == pytest.approx(fit.prediction.overall.chance_best)
    assert (fit.prediction.gain, fit.term_p_values) == (0, ())


def test_locations_that_never_recur_get_the_same_advice():
    values, _, years = simulated(location_sd=0.5)
    fit = predict_series(values, np.arange(len(years)), years)
    assert fit.confounded == {"genotype_location": "residual"}
    assert set(fit.prediction.picks) == {fit.prediction.overall.order[0]}
    assert not fit.prediction.support.interaction
    assert (fit.prediction.gain, len(fit.mega_environments)) == (0, 1)
    assert genetic_trend(values, np.arange(len(years)), years).genetic_se > 0


def test_years_linked_by_one_check_cannot_tell_merit_from_a_good_year():
    fit = predict_series(*simulated(checks=1, entries=9, newcomers=8))
    assert fit.confounded == {"genotype_location": "residual", "genotype_year": "genotype"}
    assert fit.prediction.overall.chance_best.max() < 0.5


def test_entries_with_one_year_are_less_sure():
    fit = predict_series(*simulated())
    se = fit.prediction.overall.se
    assert se[fit.years_tested == 1].min() > se[fit.years_tested == 5].max()


def test_a_variance_of_zero_is_reported_but_does_not_make_the_advice_certain():
    values, locations, years = simulated(years=2, newcomers=0)
    interaction = values - values.mean(axis=1, keepdims=True)
    values[:, years == 1] -= 1.5 * interaction[:, years == 0]  # what year 1 shows, year 2 reverses
    fit = predict_series(values, locations, years)
    assert fit.variances.genotype_location == 0
    assert (fit.terms, len(fit.mega_environments)) == (0, 1)
    assert np.all(fit.prediction.se > fit.prediction.overall.se[:, None])


def test_precision_is_the_textbook_formula():
    fit = predict_series(*simulated())
    genotype, location, year, residual = astuple(fit.variances)
    variance = location / 4 + year / 3 + (residual - 0.05) / 12 + 0.1 / 60
    found = fit.precision(4, 3, 5, PlotError(0.1, 100, 2))
    assert found.se**2 == pytest.approx(variance)
    assert found.heritability == pytest.approx(genotype / (genotype + variance))
    assert fit.precision(4, 3, 5) == fit.precision(4, 3, 1)


def test_order_units_and_direction_do_not_matter():
    values, locations, years = simulated(pattern_sd=0.2, empty=0.2)
    fit = predict_series(values, locations, years)
    rng = np.random.default_rng(0)
    rows, columns = (rng.permutation(size) for size in values.shape)
    for unit in 1e-100, 1e100:
        turned = -unit * values[rows][:, columns]
        other = predict_series(turned, locations[columns], years[columns], lower_is_better=True)
        other = pickle.loads(pickle.dumps(other))
        assert other.term_p_values == fit.term_p_values
        assert other.prediction.predicted / -unit == pytest.approx(fit.prediction.predicted[rows])
        assert other.prediction.chance_best == pytest.approx(
            fit.prediction.chance_best[rows], abs=1e-6
        )
        assert other.prediction.gain / unit == pytest.approx(fit.prediction.gain)
        assert [g.locations for g in other.mega_environments] == [
            g.locations for g in fit.mega_environments
        ]


def test_exact_tables():
    locations, years = np.divmod(np.arange(6), 2)
    flat = predict_series(np.full((4, 6), 0.1), locations, years)
    assert astuple(flat.variances) == (0, 0, 0, 0)
    assert flat.prediction.chance_best == pytest.approx(0.25)
    assert not flat.prediction.support.differences
    values = np.arange(4.0)[:, None] + locations
    additive = predict_series(values, locations, years)
    assert astuple(additive.variances) == pytest.approx((5 / 3, 0, 0, 0), rel=1e-2)
    assert additive.prediction.predicted == pytest.approx(values[:, ::2], abs=1e-4)
    assert additive.prediction.chance_best[3] == pytest.approx(1)
    assert not additive.prediction.support.interaction


def odd_series(seed):
    """Tiny, with gaps, ties, and environments that share a location and year."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 7), rng.integers(2, 9)
    values = rng.normal(size=shape) * 10.0 ** -rng.integers(4) + rng.normal(size=(shape[0], 1))
    values = values.round(rng.choice([0, 6]))
    values[1:, 1:][rng.random(shape)[1:, 1:] < rng.choice([0, 0.4, 0.9])] = np.nan
    values[0, 0] = values[0, 0] if seed % 3 or np.isnan(values[1, 1]) else np.nan
    return values, rng.integers(3, size=shape[1]), rng.integers(4, size=shape[1])


@pytest.mark.parametrize("seed", range(40))
def test_any_small_series_gets_finite_advice(seed):
    values, locations, years = odd_series(seed)
    shares = []
    fit = predict_series(values, locations, years, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert fit.prediction.chance_best.sum(axis=0) == pytest.approx(1)
    assert np.isfinite([fit.prediction.predicted, fit.prediction.leads([0]).se]).all()
    covered = sorted(at for group in fit.mega_environments for at in group.locations)
    assert covered == list(range(len(set(locations))))


def test_a_series_too_large_for_memory_is_refused_before_the_work(monkeypatch):
    monkeypatch.setenv("AMMI_MAX_SERIES_PAIRS", "1000")
    with pytest.raises(LimitError, match="AMMI_MAX_SERIES_PAIRS"):
        predict_series(*simulated())
