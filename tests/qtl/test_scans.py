import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ammi_core._util.errors import AmmiError, LimitError
from ammi_core.qtl import Phenotypes, QtlSettings
from ammi_core.qtl.intervals import interval_scan, shuffled_lods
from ammi_core.qtl.matching import match_lines
from ammi_core.qtl.peaks import find_peaks, support_intervals
from ammi_core.qtl.thresholds import critical_value
from tests.qtl.crosses import genome_of, pepper, predictions, quick_scan

KINDS = [{}, {"cofactors": 3}, {"method": "mixed"}]
FACTOR_ANALYTIC = {"method": "mixed", "covariance": "factor-analytic"}
SHUFFLED = {"threshold": "permutation", "permutations": 40, "step": 0}


def table(values):
    names = tuple(f"E{number}" for number in range(values.shape[1]))
    return Phenotypes(pepper().markers.lines[: len(values)], names, values)


def with_gaps(values):
    return np.where(np.random.default_rng(0).random(values.shape) < 0.2, np.nan, values)


def residual_ss(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)


def test_composite_mapping_with_empty_cells_equals_one_regression_at_a_time():
    genome, values = genome_of(pepper().markers, 5), with_gaps(pepper().yields[:, :2])
    scan = interval_scan(genome, values, 10)
    for y, lod, cofactors in zip(values.T, scan.lod.T, scan.cofactors, strict=True):
        x, y = genome.probabilities[~np.isnan(y)], y[~np.isnan(y)]
        for locus in range(0, len(lod), 2):
            kept = x[:, cofactors[genome.loci.distances(locus)[cofactors] > 5 + 1e-6]]
            ratio = residual_ss(y, kept) / residual_ss(y, kept, x[:, locus])
            assert lod[locus] == pytest.approx(len(y) / 2 * np.log10(ratio), abs=1e-6)


@pytest.mark.parametrize("cofactors", [0, 3])
def test_a_shuffle_is_the_scan_of_shuffled_lines(monkeypatch, cofactors):
    genome, values = genome_of(pepper().markers), pepper().yields[:, :3].copy()
    values[:, 1] = with_gaps(values[:, 1])
    orders = np.random.default_rng(1).permuted(np.tile(np.arange(200), (4, 1)), axis=1)
    monkeypatch.setattr("ammi_core.qtl.intervals.shuffled_maxima", lambda run, *_: run(orders))
    wanted = [interval_scan(genome, values[order], cofactors).lod.max(axis=0) for order in orders]
    np.testing.assert_allclose(shuffled_lods(genome, values, cofactors, 4, 0, None), wanted, 1e-4)


def test_critical_value_keeps_the_level():
    assert critical_value(np.arange(1.0, 20), 0.05) == 19
    assert critical_value(np.arange(1.0, 1000), 0.05) == 950


def test_raw_effects_and_support():
    weights = 1 / pepper().error_variances
    data = replace(pepper().phenotypes, predictions=predictions(pepper().yields, weights))
    scan, x = quick_scan(data, method="waq"), genome_of(pepper().markers).probabilities
    for peak in scan.peaks:
        raw = stats.linregress(x[:, peak.locus], data.means[:, peak.curve])
        smooth = stats.linregress(x[:, peak.locus], data.predictions[:, peak.curve])
        assert (peak.raw.size, peak.raw.standard_error) == pytest.approx((raw.slope, raw.stderr))
        assert (peak.effect.size, peak.effect.explained) == pytest.approx(
            (smooth.slope, smooth.rvalue**2)
        )
        assert scan.effects[peak.locus, peak.curve] == pytest.approx(smooth.slope)
        assert peak.supported == (raw.pvalue < 0.05 and raw.slope * smooth.slope > 0)
    assert {peak.supported for peak in scan.peaks} == {True, False}
    assert "may be borrowed" in scan.notes[-1].text


def test_two_qtl_on_one_chromosome():
    loci = genome_of(pepper().markers).loci
    at = np.where(loci.chromosome == 0, loci.position, -999)
    lod = 9 * np.exp(-(((at - 40) / 15) ** 2)) + 6 * np.exp(-(((at - 100) / 15) ** 2))
    assert loci.position[find_peaks(loci, lod, 3, several=False)].tolist() == [40]
    peaks = find_peaks(loci, lod, 3, several=True)
    assert loci.position[peaks].tolist() == [40, 100]
    assert support_intervals(loci, lod, peaks) == [(32, 47.4), (90, 110)]
    shoulder = 9 * np.exp(-(((at - 40) / 60) ** 2))
    assert len(find_peaks(loci, shoulder, 3, several=True)) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_order_of_lines_units_and_threads_change_nothing(monkeypatch, kind):
    data = table(pepper().yields[:, :4])
    monkeypatch.setattr("ammi_core.qtl.thresholds.BATCH_NUMBERS", 1)
    monkeypatch.setenv("AMMI_THREADS", "1")
    first = quick_scan(data, **kind, **SHUFFLED)
    monkeypatch.setenv("AMMI_THREADS", "3")
    for unit in (1e-170, 1e170):
        turned = replace(data, genotypes=data.genotypes[::-1], means=data.means[::-1] * unit)
        second = quick_scan(turned, **kind, **SHUFFLED)
        np.testing.assert_allclose(second.curves, first.curves, atol=1e-7)
        np.testing.assert_allclose(second.thresholds, first.thresholds, rtol=1e-5)
        np.testing.assert_allclose(second.effects / unit, first.effects, atol=1e-9)


@pytest.mark.parametrize("kind", [*KINDS, FACTOR_ANALYTIC])
@pytest.mark.parametrize("case", ["constant", "repeated", "sparse", "one", "few lines", "exact"])
def test_awkward_tables(kind, case):
    values = pepper().yields[:, :4].copy()
    if case == "constant":
        values[:, 1] = 7.1
    elif case == "repeated":
        values[:, 1] = values[:, 0] + 3
    elif case == "sparse":
        values[3:, 1] = values[-1] = np.nan
    elif case == "exact":
        values[:, 1] = genome_of(pepper().markers).probabilities[:, 0]
    else:
        values = values[:, :1] if case == "one" else values[:16]
    scan = quick_scan(table(values), **kind, **SHUFFLED)
    assert np.isfinite(scan.curves).all()
    assert np.isfinite(scan.effects).all()
    json.dumps(scan.to_dict(), allow_nan=False)
    if case in ("constant", "sparse"):
        assert any("Not scanned" in note.text and "E1" in note.text for note in scan.notes)
        assert "E1" not in {peak.environment for peak in scan.peaks}
    if case == "exact":
        assert ("1", 0.0) in {(peak.chromosome, peak.position) for peak in scan.peaks}


@pytest.mark.parametrize("kind", KINDS)
def test_one_marker_and_markers_in_one_place(kind):
    markers = pepper().markers
    calls = markers.calls[:, [145] * 12] * np.where(np.arange(12) < 6, 1, -1).astype(np.int8)
    for count in (1, 12):
        few = replace(
            markers,
            names=markers.names[:count],
            chromosomes=("1",) * count,
            positions=np.zeros(count),
            calls=calls[:, :count],
        )
        assert np.isfinite(quick_scan(markers=few, **kind, **SHUFFLED).curves).all()


def test_lines_match_by_name():
    lines = [f"L{number}" for number in range(12)]
    match = match_lines(["l 11", *lines[9::-1], "Parent", "a", "A"], [*lines, "A"])
    assert dict(zip(match.trial_rows, match.marker_rows, strict=True)) == {0: 11, 13: 12} | {
        row: 10 - row for row in range(1, 11)
    }
    assert (match.without_markers, match.without_phenotypes) == (("Parent", "a"), ("L10",))
    assert "l 11 = L11" in match.notes[0].text
    with pytest.raises(AmmiError, match=r"share 0 lines.*the markers have L0, L1"):
        match_lines([str(number) for number in range(12)], lines)


@pytest.mark.parametrize(
    "bad",
    [
        {"method": "cim"},
        {"method": ["aq"]},
        {"step": 0.001},
        {"step": float("nan")},
        {"cofactors": 11},
        {"cofactors": True},
        {"permutations": 18},
        {"permutations": 10**7},
        {"alpha": 0},
        {"alpha": "0.05"},
        {"seed": -1},
        {"covariance": None},
        {"colour": "red"},
    ],
)
def test_bad_settings(bad):
    with pytest.raises(AmmiError):
        QtlSettings.from_plain(QtlSettings().to_plain() | bad)


def test_too_fine_a_step_is_refused(monkeypatch):
    monkeypatch.setenv("AMMI_MAX_SHEET_CELLS", "1000000")
    with pytest.raises(LimitError, match="longer step"):
        quick_scan(step=0.1)
