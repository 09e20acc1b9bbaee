"""From a source to a trial."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ammi_core.reading.grid import Upload
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.sources import read_grids
from ammi_core.trial import Trial

File = str | os.PathLike[str] | Upload
Source = File | pd.DataFrame | Sequence[File]


@dataclass(frozen=True, eq=False)
class Reading:
    trial: Trial
    layout: str  # a sentence that says how the file was read
    options: ReadOptions  # as given, with what was detected filled in
    columns: tuple[str, ...]
    sheets: tuple[str, ...]
    preview: pd.DataFrame  # the first rows, as text


def read_trial(source: Source, options: ReadOptions = ReadOptions()) -> Reading:  # noqa: B008
    """Read a trial in long form."""
    if isinstance(source, pd.DataFrame):
        name, table = "table", source
    else:
        file = source if isinstance(source, str | os.PathLike | Upload) else source[0]
        if not isinstance(file, Upload):
            file = Upload(Path(file).name, Path(file).read_bytes())
        cells = read_grids(file)[0].cells
        name, table = Path(file.name).stem, pd.DataFrame(cells[1:], columns=cells[0])
    table = table.rename(columns={"variety": "genotype", "rep": "replicate"})
    if "site" in table:
        table["environment"] = table["site"] + " " + table["year"]
    labels = [c for c in ("genotype", "environment", "replicate", "block") if c in table]
    text = table[labels].astype(str)
    plots = pd.DataFrame({c: pd.Categorical(text[c], text[c].unique()) for c in labels})
    others = [c for c in table if c not in (*labels, "site", "year", "row", "column")]
    others.sort(key=lambda c: c != options.trait)
    traits = {c: pd.to_numeric(table[c], errors="coerce").to_numpy(float) for c in others}
    errors = {next(iter(traits)): traits.pop("se")} if "se" in traits else {}
    trial = Trial(name, plots, traits, errors)
    return Reading(trial, "One row per plot.", options, tuple(table), (), table.head(8))
