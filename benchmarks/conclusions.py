"""How often is each conclusion stated where it is false?  python -m benchmarks.conclusions [RUNS]

Trials with a known truth go through the whole analysis, and the sentences are searched. A noisy
site has 3 times the standard deviation of the others.
"""

import re
import sys
from collections import Counter

import numpy as np
import pandas as pd

from ammi_core._util.batches import generator, hold_blas_to_one_thread
from ammi_core.analysis.advice import OVERALL
from ammi_core.analysis.pipeline import run_analysis
from ammi_core.analysis.validation import cross_validation_of
from ammi_core.export.opening import open_source
from ammi_core.results.advice import pair_finding
from ammi_core.results.answer import short_answer
from ammi_core.results.catalogue import RESULTS
from ammi_core.results.contents import Contents
from ammi_core.results.description import Finding
from ammi_core.results.notes import notes_of
from benchmarks.tables import print_table

FINDINGS = "variation repeating repeating_terms trend validated_terms explained"
# Conclusion -> a pattern for the words that state it.
NO_INTERACTION = {
    "Differences change with the place": "differences between genotypes change",
    "A term is significant": r"\d interaction terms? (is|are) significant",
    "A term is confirmed as real": "confirmed as real",
    "A hidden pattern": "pattern that the kept axes do not show",
    "A share of the interaction is signal": "interaction is signal",
    "Cross-validation prefers a term": "predicts best with",
    "Use the logarithm": "logarithm",
    "Suspect values or cells": "out of place|contradicts",
    "A covariate goes with an axis": "Significantly correlated",
}
NO_DIFFERENCES = {"Some genotypes are advised": "For the highest"}
EQUAL_ERRORS = {"Error variances differ": "The error variance of"}
NO_REPEATING = {
    "Differences change with the place": "differences between genotypes change",
    "A share of the interaction repeats": "of the interaction repeats at the same locations over",
    "A G×location term repeats": "term repeats over|terms repeat over",
    "Several mega-environments": "mega-environments, led",
    "A genetic trend": "Newer entries are",
}


def season(rng, genotype_sd=1.0, replicates=3, noisy=1.0, interaction=0.0):
    truth = 20 + genotype_sd * rng.standard_normal((14, 1)) + 3 * rng.standard_normal(8)
    truth = truth + interaction * rng.standard_normal(truth.shape)
    plots = truth + rng.standard_normal((replicates, 14, 8)) * [noisy, *[1] * 7]
    replicate, genotype, site = np.indices(plots.shape).reshape(3, -1)
    frame = pd.DataFrame({"genotype": [f"G{row}" for row in genotype], "replicate": replicate})
    frame["environment"], frame["yield"] = [f"E{at}" for at in site], plots.ravel()
    frame["rainfall"] = rng.uniform(300, 900, 8).round(1)[site]
    return frame if replicates > 1 else frame.drop(columns="replicate"), truth


def series(rng):
    """Entries stay three of five years. They interact with years, but not with locations."""
    rows = []
    for entry in range(26):
        first, merit = (0 if entry < 2 else entry % 4), rng.standard_normal()
        for year in range(first, 5 if entry < 2 else min(first + 3, 5)):
            values = 30 + merit + 0.5 * rng.standard_normal() + rng.standard_normal(4)
            rows += [(f"G{entry}", f"L{at}", 2020 + year, x + at) for at, x in enumerate(values)]
    return pd.DataFrame(rows, columns=["genotype", "location", "year", "yield"]), None


SETTINGS = {
    "No differences at all": (lambda rng: season(rng, 0), NO_DIFFERENCES),
    "No differences, table of means": (lambda rng: season(rng, 0, 1), NO_DIFFERENCES),
    "No differences, means, one noisy site": (lambda rng: season(rng, 0, 1, 3), NO_DIFFERENCES),
    "No interaction": (season, NO_INTERACTION | EQUAL_ERRORS),
    "No interaction, one noisy site": (lambda rng: season(rng, noisy=3), NO_INTERACTION),
    "No interaction, table of means": (lambda rng: season(rng, replicates=1), NO_INTERACTION),
    "No interaction, means, one noisy site": (lambda rng: season(rng, 1, 1, 3), NO_INTERACTION),
    "Interaction with no pattern": (lambda rng: season(rng, interaction=0.8), {}),
    "Series in which nothing repeats": (series, NO_REPEATING),
}


def sentences(analysis):
    contents = Contents(
        analysis, validation=None if analysis.advice.series else cross_validation_of(analysis)
    )
    items = [item for key in FINDINGS.split() for item in RESULTS[key].items(contents)]
    findings = [*short_answer(analysis), *(item for item in items if isinstance(item, Finding))]
    return " ".join(each.text for each in [*findings, *notes_of(analysis)])


def rates(setting, runs, seed=14):
    """Return conclusion -> the share of runs in which it was stated and false."""
    make, conclusions = SETTINGS[setting]
    false = Counter(dict.fromkeys(conclusions, 0))
    for run in range(runs):
        plots, truth = make(generator(seed, run))
        opened = open_source(plots, {"samples": 199, "max_terms": 2, "impute": "blup", "seed": run})
        analysis = run_analysis(opened.trial, opened.settings)
        text = sentences(analysis)
        for name, phrases in conclusions.items():
            false[name] += bool(re.search(phrases, text))
        if truth is None:
            continue
        means = truth.mean(axis=1)
        if np.ptp(means) > 1e-9:
            best = f"G{means.argmax()}"
            false["Grow this one genotype"] += ", grow " in text and f", grow {best}:" not in text
            false["The best is on the shortlist"] += best not in analysis.advice.shortlist(OVERALL)
        pair = pair_finding(analysis, "G0", "G1").sentences[0]
        wrong = ["G0 is better"] * bool(means[0] <= means[1] + 1e-9)
        wrong += ["G1 is better"] * bool(means[1] <= means[0] + 1e-9)
        false["One of two genotypes is better"] += any(phrase in pair for phrase in wrong)
    return {name: count / runs for name, count in false.items()}


if __name__ == "__main__":
    hold_blas_to_one_thread()
    runs = int(sys.argv[1]) if sys.argv[1:] else 200
    rows = (
        [setting, name, f"{share:.1%}"]
        for setting in SETTINGS
        for name, share in rates(setting, runs).items()
    )
    print_table("", ["Truth", "Conclusion", "Stated and false"], rows)
