"""Random trials of one row per plot, to be written under other headers and with decoy columns."""

from itertools import product

import numpy as np
import pandas as pd

VARIETIES = ["Alba", "Boreal", "Ceres", "Dorado", "Elan", "Fjord", "Gaia", "Helios", "Iris", "Juno"]
SITES = ["Hill", "Vale", "Moor", "Coast", "Delta", "Forest"]


def word(rng):
    """A word of no language."""
    return "".join(rng.choice(list("qxzjwk"), 1)) + "".join(rng.choice(list("ptkzuvq"), 5))


def random_design(rng):
    """A table under usual headers, with any of years, treatments, blocks and plot numbers."""

    def chance(p=0.3):
        return rng.random() < p

    size = int(rng.choice([8, 12, 16, 20, 30]))
    style = rng.integers(4)
    genotypes = [
        [f"{VARIETIES[n % 10]} {n // 10 or ''}".strip(), f"G{n}", f"XW-{70 + 3 * n}", n + 1][style]
        for n in range(size)
    ]
    factors = {"Location": SITES[: rng.integers(2, 7)]}
    if chance():
        factors["Year"] = [2021, 2022, 2023][: rng.integers(2, 4)]
    elif chance():
        factors["Treatment"] = [["sprayed", "bare"], [0, 60, 120]][rng.integers(2)]
    replicates = int(rng.choice([1, 2, 3, 4]))
    label = str(rng.choice(["{}", "{}", "R{}"]))
    blocked = replicates > 1 and size % 4 == 0 and size > 8 and chance()
    effects, rows = rng.normal(0, 0.5, size), []
    for place in product(*factors.values()):
        cell = rng.normal(6, 1.2) + effects + rng.normal(0, 0.3, size)
        for replicate in range(1, replicates + 1):
            for position, entry in enumerate(rng.permutation(size)):
                row = dict(zip(factors, place, strict=True)) | {"Genotype": genotypes[entry]}
                if replicates > 1:
                    row["Rep"] = label.format(replicate)
                if blocked:
                    row["Block"] = position // 4 + 1
                row["Plot"] = 100 * replicate + position + 1
                rows.append(row | {"Yield": round(cell[entry] + rng.normal(0, 0.3), 2)})
    frame = pd.DataFrame(rows)
    frame = frame if chance() else frame.drop(columns="Plot")
    if chance():
        frame = frame[rng.random(len(frame)) > 0.04]
    if chance(0.2):
        frame = frame.iloc[rng.permutation(len(frame))]
    return frame.reset_index(drop=True)


def decoys(frame, rng):
    """Columns that must not change the result."""

    def by(column, values):
        names = frame[column].unique()
        return frame[column].map(dict(zip(names, values(len(names)), strict=True)))

    rows = len(frame)
    return {
        "row counter": np.arange(1, rows + 1),
        "plot id": [f"u{n:04d}" for n in rng.permutation(rows)],
        "remark": rng.choice(["fine", "weedy", "thin"], rows),
        "constant": "wheat",
        "score": rng.integers(1, 6, rows),
        "days": rng.integers(60, 75, rows),
        "maturity group": by("Genotype", lambda n: rng.choice(["early", "late"], n)),
        "pedigree": by("Genotype", lambda n: [f"A/B//{k}" for k in rng.integers(0, n // 2, n)]),
        "rainfall": by("Location", lambda n: rng.integers(300, 900, n)),
        "soil": by("Location", lambda n: rng.choice(["clay", "loam"], n)),
    }


def disguised(frame, rng):
    """The same table with some headers unknown, its columns shuffled, and decoys among them."""
    extra = decoys(frame, rng)
    chosen = rng.choice(list(extra), rng.integers(0, 4), replace=False)
    changed = frame.assign(**{word(rng): extra[name] for name in chosen})
    share = rng.choice([0.3, 0.6, 1.0])
    changed = changed.rename(columns={c: word(rng) for c in frame if rng.random() < share})
    return changed[rng.permutation(changed.columns)]


def plots_of(reading):
    """The first trait's plots, whatever the order of the parts of an environment's name."""
    trial = reading.trial
    places = [tuple(sorted(name.split())) for name in trial.plots.environment]
    values = next(iter(trial.traits.values()))
    return list(trial.plots), sorted(zip(trial.plots.genotype, places, values, strict=True))
