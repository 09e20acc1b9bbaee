"""A row of rainfall under a table of means looks like a genotype, but for its size."""

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note
from ammi_core.reading.plots import PlotRows
from ammi_core.reading.table import quoted

# How many times above or below the rest is suspect. Sites differ more than genotypes do.
_FACTORS = {"genotype": 2.5, "environment": 5.0}


def off_scale(plots: PlotRows, values: Floats) -> list[Note]:
    """Warnings about genotypes and environments whose values are far from the others'."""
    notes = []
    for kind, factor in _FACTORS.items():
        labels = plots.labels[kind]
        sizes = pd.Series(values).groupby(labels.codes).median().dropna()
        if len(sizes) < 4 or sizes.min() <= 0:
            continue
        logs = np.log(sizes.to_numpy())
        distance = np.abs(logs - np.median(logs))
        far = distance > max(np.log(factor), 8 * np.median(distance))
        if far.any():
            text = (
                f"The values of {quoted((labels.names[n] for n in sizes.index[far]), 6)} are on "
                f"another scale: about {sizes[far].iloc[0]:g}, where other {kind}s have about "
                f"{sizes[~far].median():g}. Check the unit, and leave out what is no {kind}."
            )
            notes.append(Note(text, warning=True, topic="reading"))
    return notes
