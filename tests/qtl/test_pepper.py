from pathlib import Path

import numpy as np
import pytest

from ammi_core.qtl import POPULATIONS
from ammi_core.simulation.pepper import TRUE_QTL, inherit, simulate_pepper
from tests.qtl.crosses import pepper, quick_scan
from tests.shared import expected

DATA = Path(__file__).parents[2] / "data"


def test_the_example_files_are_what_the_generator_makes():
    assert (DATA / "pepper.csv").read_text(encoding="utf-8") == pepper().to_csv()
    assert (DATA / "pepper_markers.csv").read_text(encoding="utf-8") == pepper().markers.to_csv()


def test_variances_are_near_the_papers_table_1():
    wanted = expected("weighted_qtl")["pepper"]
    large = simulate_pepper(np.random.default_rng(1), heritability=0.3, lines=3000)
    genetic = large.signal.var(axis=0)
    assert genetic == pytest.approx(wanted["table1"], rel=0.25)
    assert large.signal.mean(axis=0) == pytest.approx(wanted["mean_yield"], rel=0.02)
    assert genetic / large.yields.var(axis=0) == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(("population", "share"), [("backcross", 0.1648), ("ril", 0.2479)])
def test_lines_switch_genotype_as_the_map_says(population, share):
    calls = inherit(
        np.random.default_rng(2), 40_000, np.array([30.0, 10.0]), POPULATIONS[population]
    )
    assert np.mean(calls[:, 0] != calls[:, 1]) == pytest.approx(share, abs=0.008)


def test_a_large_population_shows_the_true_qtl():
    large = simulate_pepper(np.random.default_rng(3), lines=3000)
    scan = quick_scan(large.phenotypes, large.markers, method="mixed", alpha=0.001, step=0)
    found = {peak.chromosome: peak.position for peak in scan.peaks}
    assert "12" not in found
    for qtl in TRUE_QTL:
        if qtl.temperatures:
            assert found[qtl.chromosome] == pytest.approx(qtl.position, abs=10)
