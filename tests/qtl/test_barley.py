"""Steptoe × Morex against R/qtl 1.58 and the reference mixed model."""

import numpy as np
import pytest

from ammi_core.qtl.intervals import interval_scan
from ammi_core.qtl.mixed import MixedModel
from tests.qtl.crosses import barley, barley_markers, genome_of, quick_scan
from tests.shared import expected

FITS = ["means", "ammi2", "wammi2"]
STABLE = [("2", 39.3), ("2", 70.0), ("3", 54.0), ("4", 86.0), ("6", 74.0), ("7", 76.0)]


@pytest.fixture(scope="module")
def reference():
    return expected("weighted_qtl")


def in_marker_order(phenotypes):
    return phenotypes.means[[phenotypes.genotypes.index(n) for n in barley_markers().lines]]


def test_genotype_probabilities(reference):
    markers = barley_markers()
    genome, wanted = genome_of(markers), reference["qtl"]
    assert np.bincount(genome.loci.chromosome).tolist() == wanted["positions_per_chromosome"]
    assert genome.probabilities.sum() == pytest.approx(wanted["prob_B_total"], abs=1e-5)
    for line, chromosome, position, value in wanted["prob_B_line_chr_cM_value"]:
        at = (genome.loci.chromosome == chromosome - 1) & (genome.loci.position == position)
        assert genome.probabilities[markers.lines.index(line), at] == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("cofactors", [0, 3])
def test_the_top_of_every_chromosome(reference, fit, cofactors):
    scan = quick_scan(barley(fit), barley_markers(), cofactors=cofactors)
    wanted = reference["qtl"]
    tops = (
        wanted["cim"]["peaks_cM_LOD_chr1to7"]
        if cofactors
        else wanted["scanone_peaks_cM_LOD_chr1to7"]
    )
    for lod, environment in zip(scan.curves.T, scan.curve_names, strict=True):
        for chromosome, (position, height) in enumerate(tops[fit][environment]):
            span = scan.loci.on(chromosome)
            assert scan.loci.position[span][lod[span].argmax()] == position
            assert lod[span].max() == pytest.approx(height, abs=1e-4)


@pytest.mark.parametrize("curve", [*FITS, "cim_wammi2"])
def test_whole_curves(reference, curve):
    fit = curve.removeprefix("cim_")
    scan = quick_scan(barley(fit), barley_markers(), cofactors=3 * (fit != curve))
    wanted = reference["qtl"]["curves_ID91"]
    assert scan.loci.position == pytest.approx(wanted["cM"])
    assert scan.curves[:, 0] == pytest.approx(wanted[curve], abs=1e-4)


def test_cofactors(reference):
    markers = barley_markers()
    genome = genome_of(markers)
    chosen = interval_scan(genome, in_marker_order(barley()), 3).cofactors
    names = [[markers.names[genome.loci.marker[locus]] for locus in row] for row in chosen]
    assert names == list(reference["qtl"]["cim"]["cofactors_in_order"]["means"].values())


@pytest.mark.parametrize("fit", FITS)
def test_permutation_thresholds(reference, fit):
    scan = quick_scan(barley(fit), barley_markers(), threshold="permutation")
    spread = reference["qtl"]["threshold_spread"]
    series = spread["max_over_8_environments_5000_permutations"][fit]
    assert scan.series_threshold == pytest.approx(series, abs=0.25)
    if fit == "means":
        assert scan.thresholds == pytest.approx(spread["numpy_means_40000_permutations"], abs=0.25)
    tops = reference["qtl"]["scanone_peaks_cM_LOD_chr1to7"][fit]
    assert [(peak.environment, peak.chromosome, peak.position) for peak in scan.peaks] == [
        (environment, str(chromosome), position)
        for environment, threshold in zip(scan.curve_names, scan.thresholds, strict=True)
        for chromosome, (position, lod) in enumerate(tops[environment], 1)
        if lod > threshold
    ]


def test_composite_thresholds_allow_for_the_choice_of_cofactors(reference):
    scan = quick_scan(
        barley(), barley_markers(), cofactors=3, threshold="permutation", permutations=3000
    )
    wanted = reference["qtl"]["cim"]["threshold_5pct_1000_permutations_reselecting"]["means"]
    assert scan.thresholds == pytest.approx(list(wanted.values()), abs=0.25)


def test_mixed_model_with_li_and_ji(reference):
    wanted = reference["mixed_model"]
    scan = quick_scan(barley(), barley_markers(), method="mixed")
    assert scan.independent_tests == wanted["Meff"]
    assert 10 ** -scan.thresholds[0] == pytest.approx(wanted["alpha_point"])
    assert not scan.weighted  # the standard errors are constant within environments
    for peak, qtl in zip(scan.peaks, wanted["unstructured_F"]["qtl"], strict=True):
        assert (int(peak.chromosome), peak.position) == (qtl["chr"], qtl["cM"])
        assert peak.score == pytest.approx(qtl["mlog10p"], abs=1e-3)
        assert peak.interaction == pytest.approx(qtl["qei_mlog10p"], abs=1e-3)
        assert [e.size for e in peak.effects] == pytest.approx(qtl["effect_B_minus_A"], abs=1e-4)
        assert [e.standard_error for e in peak.effects] == pytest.approx(qtl["se"], abs=1e-4)
        assert peak.interval[0] <= peak.position <= peak.interval[1]
    significant = sum(effect.p_value < 0.05 for peak in scan.peaks for effect in peak.effects)
    assert significant == wanted["unstructured_F"]["significant_env_effects"]


def test_first_scan_and_order_of_entry(reference):
    wanted = reference["mixed_model"]["unstructured_F"]
    genome = genome_of(barley_markers())
    model = MixedModel(genome, in_marker_order(barley()))
    first = model.test([])[0]
    for chromosome, _, _, height in wanted["first_scan_peaks_chr_cM_Wald_mlog10p"]:
        assert first[genome.loci.on(chromosome - 1)].max() == pytest.approx(height, abs=1e-3)
    entered = model.select(3.19).entered
    places = [[genome.loci.chromosome[q] + 1, genome.loci.position[q]] for q in entered]
    assert places == wanted["order_of_entry"]


def test_six_stable_qtl_by_permutation(reference):
    scan = quick_scan(barley(), barley_markers(), method="mixed", threshold="permutation")
    wanted = reference["mixed_model"]["permutation_threshold_mlog10p"]
    assert scan.thresholds[0] == pytest.approx(wanted, abs=0.25)
    assert set(STABLE) <= {(peak.chromosome, peak.position) for peak in scan.peaks}


def test_factor_analytic_mixed_model(reference):
    scan = quick_scan(barley(), barley_markers(), method="mixed", covariance="factor-analytic")
    for peak, qtl in zip(scan.peaks, reference["mixed_model"]["fa2_chi2"]["qtl"], strict=True):
        assert (int(peak.chromosome), peak.position) == (qtl["chr"], qtl["cM"])
        assert peak.score == pytest.approx(qtl["mlog10p"], abs=0.05)
