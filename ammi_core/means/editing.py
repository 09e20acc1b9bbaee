"""Trials made from a trial: a part of it, or the same with an index of its traits."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.trial import Trial
from ammi_core.means.environment import codes
from ammi_core.means.plots import label_codes, trait_values
from ammi_core.means.two_way import one_way_residual

INDEX = "Index"


def subset(
    trial: Trial,
    *,
    without_genotypes: Iterable[str] = (),
    without_environments: Iterable[str] = (),
    without_cells: Iterable[tuple[str, str]] = (),
) -> Trial:
    """The trial without some genotypes, environments and (genotype, environment) cells."""
    names = {"genotype": _once(without_genotypes), "environment": _once(without_environments)}
    cells = list(dict.fromkeys((genotype, place) for genotype, place in without_cells))
    if not (cells or any(names.values())):
        return trial

    plots = trial.plots
    width = len(plots["environment"].cat.categories)
    keep = ~np.isin(
        label_codes(plots, "genotype") * width + label_codes(plots, "environment"),
        _find(trial, "genotype", [cell[0] for cell in cells]) * width
        + _find(trial, "environment", [cell[1] for cell in cells]),
    )
    for column, unwanted in names.items():
        keep &= ~np.isin(label_codes(plots, column), _find(trial, column, unwanted))
    if not keep.any():
        raise AmmiError("Every plot is left out. Put some genotypes or environments back.")
    plots = plots[keep].reset_index(drop=True)
    for column, unwanted in names.items():
        labels = plots[column].cat
        plots[column] = labels.set_categories(labels.categories.drop(unwanted))

    def kept(columns: Mapping[str, Floats]) -> dict[str, Floats]:
        return {trait: values[keep] for trait, values in columns.items()}

    return replace(
        trial,
        plots=plots,
        traits=kept(trial.traits),
        standard_errors=kept(trial.standard_errors),
        weights=kept(trial.weights),
    )


def _once(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def _find(trial: Trial, column: str, names: list[str]) -> Integers:
    known = {name: code for code, name in enumerate(trial.plots[column].cat.categories)}
    if unknown := [repr(name) for name in dict.fromkeys(names) if name not in known]:
        raise AmmiError(
            f"The trial has no {column} named {listing(unknown)} to leave out. "
            f"Its {column}s are {listing(known)}."
        )
    return np.array([known[name] for name in names], np.int64)


def with_index(trial: Trial, weights: Mapping[str, float]) -> Trial:
    """Add the trait `INDEX`, plot by plot. A negative weight means that lower is better.

    Each trait is measured from its mean, in standard deviations within environments. Differences
    between sites would otherwise mute a trait such as heading date, whatever its weight.
    """
    for trait, weight in weights.items():
        if not isinstance(weight, int | float | np.number) or not math.isfinite(weight):
            raise AmmiError(f"The index weight of {trait} is {weight!r}. Give a number.")
    columns = {trait: trait_values(trial, trait) for trait, weight in weights.items() if weight}
    if not columns:
        raise AmmiError("The index has no traits. Give at least one a weight other than 0.")
    measured = np.isfinite(list(columns.values()))
    complete = measured.all(axis=0)
    if not complete.any():
        raise AmmiError(
            f"No plot has a value for all of {listing(columns)}. Build the index from traits "
            "that were measured on the same plots."
        )

    environment = codes(label_codes(trial.plots, "environment")[complete])
    index = np.where(complete, 0.0, np.nan)
    for trait, column in columns.items():
        values = column[complete]
        ss, df = one_way_residual(values, environment)
        if not ss:
            raise AmmiError(
                f"{trait} does not vary within any environment, so it cannot rank genotypes. "
                "Take it out of the index."
            )
        index[complete] += weights[trait] * (values - values.mean()) / math.sqrt(ss / df)

    parts = listing((f"{trait} ({weights[trait]:+g})" for trait in columns), len(columns))
    text = f"{INDEX} is the weighted sum of {parts}, in standard deviations within environments."
    if partial := int(np.sum(measured.any(axis=0) & ~complete)):
        text += f" It is empty for {counted(partial, 'row')} where one of these is missing."
    if INDEX in trial.traits or INDEX in trial.unreadable:
        text += f" It takes the place of the trial's own {INDEX}."
    return replace(
        trial,
        traits={**trial.traits, INDEX: index},
        standard_errors={k: v for k, v in trial.standard_errors.items() if k != INDEX},
        weights={k: v for k, v in trial.weights.items() if k != INDEX},
        unreadable={k: v for k, v in trial.unreadable.items() if k != INDEX},
        notes=(*trial.notes, Note(text, topic="index")),
    )
