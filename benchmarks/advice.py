"""How often the advice comes true: `python -m benchmarks.advice [season] [series] [later]`."""

import sys
from dataclasses import replace

import numpy as np

from ammi_core._util.batches import one_blas_thread
from ammi_core.simulation.series import SeriesModel, simulate_series
from benchmarks.tables import print_table
from tests.prediction import studies
from tests.prediction.studies import PLAIN

RUNS = 200
ONE_TERM = replace(PLAIN, terms=(1.0,))
MORE_SEASONS = {
    "One term, 30% empty": replace(ONE_TERM, empty=0.3),
    "40 × 14, no pattern, 70% empty": replace(
        PLAIN, genotypes=40, environments=14, random_interaction=1.0, empty=0.7
    ),
    "4 × 3 × 2, no pattern": replace(
        PLAIN, genotypes=4, environments=3, replicates=2, random_interaction=0.7
    ),
    "One term, means only": replace(ONE_TERM, replicates=1, noise=0.87),
    "No pattern, means only": replace(PLAIN, replicates=1, noise=0.87, random_interaction=0.8),
}
MORE_SERIES = {
    "A genetic trend": SeriesModel(trend=0.1),
    "One term, 30% of trials lost": SeriesModel(years=3, location_sd=0, pattern_sd=0.3, empty=0.3),
    "No G×location, a noisy site": SeriesModel(years=3, location_sd=0, noise=(0.35,) * 5 + (1.4,)),
    "No G×location, a new pattern each year": SeriesModel(
        years=3, location_sd=0, yearly_pattern_sd=0.3
    ),
    "No G×location, 7 genotypes": SeriesModel(years=4, entries=7, newcomers=0, location_sd=0),
    "One location": SeriesModel(locations=1, years=6),
    "Two years, genotypes nearly equal": SeriesModel(
        years=2, genotype_sd=0.1, year_sd=0.3, location_sd=0.05
    ),
}
COLUMNS = {
    "stated": "Stated chance of the pick",
    "right": "Pick was the best",
    "listed": "Best on the shortlist",
    "gain": "Stated gain",
    "true gain": "True gain",
    "interaction": "Interaction shown",
}


def truth_table(title, results, columns):
    named = np.zeros(2)

    def rows():
        for name, found in results:
            named[:] += RUNS * found[["named rightly", "named"]].to_numpy(float)
            yield name, *(f"{found[key]:.2f}" for key in columns)

    print_table(f"{title}, {RUNS} runs each", ["Truth", *columns.values()], rows())
    print(
        "\nA single genotype named over all places was the best in {:.0f} of {:.0f}.".format(*named)
    )


def season():
    cases = studies.SEASONS | MORE_SEASONS
    results = ((name, studies.season_study(model, RUNS)) for name, model in cases.items())
    truth_table("One season", results, COLUMNS)


def series():
    cases = studies.SERIES | MORE_SERIES
    results = ((name, studies.series_study(model, RUNS)) for name, model in cases.items())
    truth_table("Series", results, COLUMNS | {"one term": "A term repeats"})


def later():
    ratios = {
        name: studies.left_out_replicate(studies.public_trial(name))
        for name in studies.PUBLIC_TRIALS
    }
    ratios["mean"] = np.mean(list(ratios.values()))
    rows = ((name, f"{ratio:.3f}") for name, ratio in ratios.items())
    print_table("A left-out replicate", ["Trial", "Error over the truncated fit's"], rows)

    found = {
        name: [studies.later_years(studies.public_series(name))] for name in studies.PUBLIC_SERIES
    }
    found["the four together"] = [each for (each,) in found.values()]
    for name, model in (studies.SERIES | MORE_SERIES).items():
        if model.years > 2:
            tables = (studies.simulated_table(simulate_series(model, 14, run)) for run in range(20))
            found[name] = [studies.later_years(table, 2) for table in tables]

    def row(name, results):
        ratios = np.mean([errors[0] / errors[1:] for errors, _ in results], axis=0)
        covered = np.concatenate([inside for _, inside in results])
        return name, *(f"{x:.3f}" for x in ratios), f"{covered.mean():.0%}" if len(covered) else "–"

    header = ["Series", "Error over overall means'", "Over location means'", "90% interval held"]
    print_table("A later year", header, (row(*item) for item in found.items()))


if __name__ == "__main__":
    with one_blas_thread():
        for part in season, series, later:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part()
