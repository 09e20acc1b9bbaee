"""The pepper example against R/qtl, nlme and stats, whose results reference.R stored."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from ammi_core.qtl.covariance import LEAST_SPECIFIC, factor_analytic
from ammi_core.qtl.mixed import MixedModel
from ammi_core.qtl.peaks import support_intervals
from tests.qtl.crosses import genome_of, pepper, quick_scan

R = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))


@cache
def inputs(case):
    """As the R script reads them: yields to two decimals, and its rule for gaps."""
    markers, yields = pepper().markers, pepper().yields.round(2)
    if case.endswith("gaps"):
        line = np.arange(1, 201)[:, None]
        within = np.array([int(name.split("M")[1]) for name in markers.names])
        markers = replace(markers, calls=markers.calls * ((3 * line + 5 * within) % 11 != 0))
        yields[(line + 2 * np.arange(1, 13)) % 7 == 0] = np.nan
    return (
        replace(pepper().phenotypes, means=yields),
        replace(markers, population=case.split()[0]),
    )


def two_loci(genome):
    loci = genome.loci
    return [
        int(np.flatnonzero((loci.chromosome == chromosome - 1) & (loci.position == position))[0])
        for chromosome, position in ((2, 56), (8, 40))
    ]


@pytest.mark.parametrize("case", ["backcross", "doubled-haploid with gaps", "ril with gaps"])
def test_probabilities_lods_peaks_and_support_intervals(case):
    genome, scan = genome_of(inputs(case)[1]), quick_scan(*inputs(case))
    loci, wanted = scan.loci, R[case]
    assert genome.probabilities[0, loci.on(0)] == pytest.approx(
        wanted["first_line_on_chromosome_1"], abs=1e-8
    )
    assert scan.curves[::10, 0] == pytest.approx(wanted["first_environment_every_10th"], abs=1e-6)
    for lod, rows in zip(scan.curves.T, wanted["position_lod_from_to"], strict=True):
        tops = [loci.on(c).start + int(lod[loci.on(c)].argmax()) for c in range(12)]
        ours = np.column_stack([loci.position[tops], lod[tops], support_intervals(loci, lod, tops)])
        np.testing.assert_allclose(ours, rows, atol=1e-6)


def test_thresholds():
    scan = quick_scan(*inputs("backcross"), threshold="permutation", permutations=2000)
    assert scan.thresholds[[0, 5, 11]] == pytest.approx(R["thresholds"], abs=0.25)


def test_mixed_model_tests_equal_manova():
    phenotypes, markers = inputs("backcross")
    genome = genome_of(markers)
    model, (first, second) = MixedModel(genome, phenotypes.means), two_loci(genome)
    assert model.test([first])[0][second] == pytest.approx(-np.log10(R["manova"]["p"]), abs=1e-5)
    interaction = model.describe([first, second])[1].interaction
    assert interaction == pytest.approx(-np.log10(R["manova"]["interaction_p"]), abs=1e-5)


def test_effects_with_empty_cells_equal_reml_by_gls():
    phenotypes, markers = inputs("backcross with gaps")
    genome = genome_of(markers)
    found = MixedModel(genome, phenotypes.means[:, :3]).describe(two_loci(genome))
    effects = [effect for qtl in found for effect in qtl.effects]
    assert [e.size for e in effects] == pytest.approx(R["gls"]["effects"][3:], abs=1e-4)
    assert [e.standard_error for e in effects] == pytest.approx(R["gls"]["errors"][3:], abs=1e-4)


def test_factor_analytic_covariance_equals_factanal():
    correlation = np.corrcoef(inputs("backcross")[0].means.T)
    common = factor_analytic(correlation) - np.diag(R["factanal"])
    assert min(R["factanal"]) >= LEAST_SPECIFIC
    assert np.linalg.eigvalsh(common)[:-2] == pytest.approx(0, abs=1e-4)
