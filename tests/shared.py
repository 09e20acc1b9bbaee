"""Public trials and reference results, which live beside the project and not in it."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

SHARED = Path(__file__).parents[2] / "shared"


def unavailable(reason):
    """Skip for want of something outside the project. With AMMI_NO_SKIPS=1, fail instead."""
    if os.environ.get("AMMI_NO_SKIPS") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


def shared_file(name):
    if not (SHARED / name).exists():
        unavailable(f"{name} is not in a folder named 'shared' beside the project")
    return SHARED / name


def trial_file(name):
    return shared_file(f"trials/{name}.csv")


def expected(name):
    return json.loads(shared_file(f"expected/{name}.json").read_text(encoding="utf-8"))


def trial_table(name, trait=None):
    """Plain cell means, sorted by name, made without the project's reader."""
    plots = pd.read_csv(trial_file(name))
    trait = trait or ("yield" if "yield" in plots else plots.columns[-1])
    return plots.pivot_table(index="genotype", columns="environment", values=trait)
