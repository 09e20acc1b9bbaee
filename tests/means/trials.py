"""Trials built without the reader."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ammi_core._util.trial import Trial
from ammi_core.means import first_stage
from tests.shared import trial_file

LABELS = ["genotype", "environment", "replicate", "block"]
REFERENCE = Path(__file__).parent / "reference"
R_RESULTS = json.loads((REFERENCE / "results.json").read_text(encoding="utf-8"))


def trial_of(frame, traits=("yield",), **more):
    labels = frame[[column for column in LABELS if column in frame]].astype(str)
    plots = pd.DataFrame({c: pd.Categorical(x, x.unique()) for c, x in labels.items()})
    return Trial("test", plots, {trait: frame[trait].to_numpy(float) for trait in traits}, **more)


def stage_of(frame, design="auto"):
    return first_stage(trial_of(frame), "yield", design)


def public(name):
    return pd.read_csv(trial_file(name))


def table_of(means, field="values"):
    table = pd.DataFrame(getattr(means, field), means.genotypes, means.environments)
    return table.sort_index().sort_index(axis=1)


def simulated(seed=1, genotypes=12, environments=5, replicates=3, noise=None):
    """Randomised blocks with interaction; the error variance is 1."""
    rng = np.random.default_rng(seed)
    e, r, g = np.indices((environments, replicates, genotypes)).reshape(3, -1)
    values = (
        50
        + rng.normal(0, 2, genotypes)[g]
        + rng.normal(0, 5, environments)[e]
        + rng.normal(0, 1, (genotypes, environments))[g, e]
        + rng.normal(0, 2, (environments, replicates))[e, r]
        + (noise(rng, e) if noise else rng.normal(size=len(g)))
    )
    labels = {"genotype": ("G", g), "environment": ("E", e), "replicate": ("R", r)}
    columns = {name: np.char.add(x, (code + 1).astype(str)) for name, (x, code) in labels.items()}
    return pd.DataFrame({**columns, "yield": values})


def at(frame, genotype=None, environment=None, replicate=None):
    wanted = {"genotype": genotype, "environment": environment, "replicate": replicate}
    return np.all([frame[column] == name for column, name in wanted.items() if name], axis=0)


def reference(name):
    """A simulated series, and R's results for it."""
    return pd.read_csv(REFERENCE / f"{name}.csv"), R_RESULTS[name]


def frame_of(values):
    """Plots from an array of genotypes × environments × replicates."""
    codes = np.indices(values.shape).reshape(3, -1) + 1
    labels = {
        name: np.char.add(name[0].upper(), x.astype(str))
        for name, x in zip(LABELS[:3], codes, strict=True)
    }
    return pd.DataFrame({**labels, "yield": values.ravel()})
