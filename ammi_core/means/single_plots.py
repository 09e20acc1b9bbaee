"""Single plots: their names, setting them aside, and correcting their values.

A plot is named by its genotype, its environment and a label. The label is its replicate, or empty
if it has none. Rows of a cell that share a label are numbered from 1 in the file's order, lost
plots included: "R1#2", or "#2" with no replicate.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.trial import Trial
from ammi_core.means.plots import label_codes, trait_values


@dataclass(frozen=True)
class PlotEdit:
    """One value that the user corrected or set aside."""

    genotype: str
    environment: str
    plot: str
    trait: str
    old: float | None  # None for a lost plot
    new: float | None  # None for a plot that was set aside


def plot_labels(plots: pd.DataFrame) -> pd.Series:
    """The label of each row of `Trial.plots`, which is unique within the row's cell."""
    column = "replicate" if "replicate" in plots else None
    label = pd.Series("", plots.index, object)
    if column:
        label[:] = np.array([*plots[column].cat.categories, ""], object)[label_codes(plots, column)]
    same = plots.groupby([label_codes(plots, x) for x in ("genotype", "environment", column) if x])
    before, after = same.cumcount(), same.cumcount(ascending=False)
    shared = before + after > 0
    label[shared] += "#" + (before[shared] + 1).astype(str).astype(object)
    return label


def describe_plot(genotype: str, environment: str, plot: str) -> str:
    """A plot in a sentence: "G1 in E2, replicate R1", "G1 in E2, plot #2" or "G1 in E2"."""
    noun = "plot" if "#" in plot else "replicate"
    return f"{genotype} in {environment}{f', {noun} {plot}' if plot else ''}"


def describe_row(trial: Trial, row: int) -> str:
    """`describe_plot` for one row of the trial."""
    genotype, environment = (trial.plots[name].iloc[row] for name in ("genotype", "environment"))
    return describe_plot(genotype, environment, plot_labels(trial.plots).iloc[row])


def list_plots(trial: Trial, trait: str) -> pd.DataFrame:
    """The trial's rows as `genotype`, `environment`, `plot` and `value`, which is NaN if lost."""
    names = trial.plots[["genotype", "environment"]]
    return names.assign(plot=plot_labels(trial.plots), value=trait_values(trial, trait))


def edit_plots(
    trial: Trial, without: Iterable[Sequence[Any]] = (), corrections: Iterable[Sequence[Any]] = ()
) -> tuple[Trial, tuple[PlotEdit, ...]]:
    """The trial with plots corrected or set aside and a note of it, and each value that changed.

    `without` holds (genotype, environment, plot) for every trait, or (genotype, environment, plot,
    trait). `corrections` holds (genotype, environment, plot, trait, value). Setting aside overrules
    a correction. A plot that is set aside becomes a lost plot, so all plots keep their labels.
    """
    without, corrections = list(without), list(corrections)
    if not without and not corrections:
        return trial, ()
    labels = plot_labels(trial.plots).to_numpy()
    wanted: dict[tuple[int, str], float] = {}
    for entry in corrections:
        *plot, trait, value = _parts(entry, (5,), "genotype, environment, plot, trait and value")
        row = _find_row(trial, labels, plot, [trait])
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise AmmiError(
                f"The corrected {trait} of {describe_row(trial, row)} is {value!r}. Give a number, "
                "or set the plot aside."
            )
        wanted[row, trait] = float(value)
    for entry in without:
        parts = _parts(entry, (3, 4), "genotype, environment and plot")
        traits = parts[3:] or list(trial.traits)
        row = _find_row(trial, labels, parts[:3], traits)
        wanted |= {(row, trait): math.nan for trait in traits}

    columns: dict[str, Floats] = {x: np.array(trial.traits[x], float) for _, x in wanted}
    edits = []
    for (row, trait), value in wanted.items():
        old, new = (None if math.isnan(x) else float(x) for x in (columns[trait][row], value))
        columns[trait][row] = value
        if old != new:
            names = (trial.plots[name].iloc[row] for name in ("genotype", "environment"))
            edits.append(PlotEdit(next(names), next(names), labels[row], trait, old, new))
    notes = (*trial.notes, *_notes(edits))
    return replace(trial, traits={**trial.traits, **columns}, notes=notes), tuple(edits)


def _parts(entry: Any, lengths: tuple[int, ...], form: str) -> list[Any]:
    if not isinstance(entry, tuple | list) or len(entry) not in lengths:
        raise AmmiError(f"{entry!r} does not name a plot. Give its {form}.")
    return list(entry)


def _find_row(trial: Trial, labels: Any, plot: Sequence[Any], traits: Sequence[str]) -> int:
    genotype, environment, label = ("" if part is None else str(part) for part in plot)
    in_cell = np.ones(len(labels), bool)
    for column, name in (("genotype", genotype), ("environment", environment)):
        known = trial.plots[column].cat.categories
        if name not in known:
            raise AmmiError(
                f"The trial has no {column} named {name!r}, so that plot cannot be changed. "
                f"Its {column}s are {listing(known)}."
            )
        in_cell &= label_codes(trial.plots, column) == known.get_loc(name)
    rows: Integers = np.flatnonzero(in_cell)
    if not len(rows):
        raise AmmiError(f"The trial has no plot of {genotype} in {environment}. Check the names.")
    values = np.array([trait_values(trial, trait)[rows] for trait in traits])
    starts = np.array([not label or own.startswith(f"{label}#") for own in labels[rows]])
    # A shorter label will do where it can mean only one plot.
    for matches in (
        labels[rows] == label,
        np.array([(own or "#1") == f"#{label.lstrip('#')}" for own in labels[rows]]),
        starts & ~np.isnan(values).all(axis=0),
    ):
        if matches.sum() == 1:
            return int(rows[matches.argmax()])
    problem = "more than one" if matches.any() else "no"
    raise AmmiError(
        f"{genotype} in {environment} has {problem} plot {label!r}. "
        f"Choose from {listing(map(repr, labels[rows]), 12)}."
    )


def _notes(edits: Sequence[PlotEdit]) -> list[Note]:
    aside: dict[str, list[str]] = {}
    corrected = []
    for edit in edits:
        plot = describe_plot(edit.genotype, edit.environment, edit.plot)
        if edit.new is None:
            aside.setdefault(plot, []).append(f"{edit.trait} {edit.old:g}")
        else:
            old = "empty" if edit.old is None else f"{edit.old:g}"
            corrected.append(f"{plot} ({edit.trait} from {old} to {edit.new:g})")
    set_aside = [f"{plot} ({listing(values, 3)})" for plot, values in aside.items()]
    return [
        Note(
            f"{action} by choice: {counted(len(items), noun)}. {'; '.join(items[:12])}"
            f"{f'; and {len(items) - 12:,} more' if len(items) > 12 else ''}.",
            topic="edited plots",
        )
        for action, noun, items in (
            ("Set aside", "plot", set_aside),
            ("Corrected", "value", corrected),
        )
        if items
    ]
