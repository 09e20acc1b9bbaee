"""The plots that have a value for one trait, checked and sorted by environment."""

from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.limits import TABLE_CELLS
from ammi_core._util.trial import Trial
from ammi_core.means.two_way import linked_groups

# Beyond these sizes, squares leave the range of a float.
_SMALLEST, _LARGEST = 1e-120, 1e120
_MAIN_GROUP = 0.9  # a group of environments with this share of the genotypes is used alone


class DisconnectedError(AmmiError):
    """Environments in groups that share no genotype. The group with most plots comes first."""

    def __init__(self, message: str, groups: tuple[tuple[str, ...], ...] = ()) -> None:
        super().__init__(message)
        self.groups = groups


@dataclass(frozen=True, eq=False)
class Plots:
    """One trait's usable plots, sorted by environment. Codes index the tuples of names."""

    genotypes: tuple[str, ...]
    environments: tuple[str, ...]
    all_labels: pd.DataFrame  # `Trial.plots`, lost plots included
    rows: Integers  # the positions there of the plots in use; the arrays run along them
    values: Floats
    genotype: Integers
    environment: Integers
    replicate: Integers | None
    block: Integers | None
    standard_errors: Floats | None
    weights: Floats | None
    notes: tuple[Note, ...]

    @property
    def labels(self) -> pd.DataFrame:
        """The rows of `Trial.plots` that are in use."""
        return self.all_labels.iloc[self.rows]

    @property
    def spans(self) -> list[slice]:
        """Where each environment's plots are."""
        ends = np.searchsorted(self.environment, np.arange(len(self.environments) + 1))
        return [slice(start, end) for start, end in pairwise(ends)]

    def cell_sums(self, values: Floats) -> Floats:
        """The sums of one value per plot, genotypes × environments."""
        shape = len(self.genotypes), len(self.environments)
        cells = self.genotype * shape[1] + self.environment
        return np.bincount(cells, values, shape[0] * shape[1]).astype(float).reshape(shape)


def trait_values(trial: Trial, trait: str) -> Floats:
    """A trait's values, with NaN for plots that are lost or have no weight."""
    if trait in trial.unreadable:
        raise trial.unreadable[trait]
    if trait not in trial.traits:
        raise AmmiError(f"There is no trait {trait!r}. Choose from {listing(trial.traits, 20)}.")
    values = np.asarray(trial.traits[trait], float)
    return np.where(trial.weights[trait] == 0, np.nan, values) if trait in trial.weights else values


def label_codes(plots: pd.DataFrame, column: str) -> Integers:
    """Each row's position in the column's categories, or −1 where it has no label."""
    return plots[column].cat.codes.to_numpy().astype(np.int64)


def usable_plots(trial: Trial, trait: str) -> Plots:
    """The plots with a value for `trait`, in the environments that shared genotypes connect."""
    values = trait_values(trial, trait)
    rows = np.flatnonzero(~np.isnan(values))
    if not len(rows):
        raise AmmiError(f"{trait} has no values to analyse. Choose another trait.")
    rows = rows[np.argsort(label_codes(trial.plots, "environment")[rows], kind="stable")]
    labels = trial.plots.iloc[rows]

    notes: list[Note] = []
    environment, environments = _present(labels, "environment", trait, notes)
    genotype, genotypes = _present(labels, "genotype", trait, notes)
    connected = _main_group(genotype, environment, genotypes, environments, trait, notes)
    if not connected.all():
        rows, labels = rows[connected], labels[connected]
        environment, environments = _present(labels, "environment", trait, [])
        genotype, genotypes = _present(labels, "genotype", trait, [])
    values = values[rows]
    TABLE_CELLS.check(len(genotypes) * len(environments), f"The table of {trait} has")

    def cells(flags: Flags) -> str:
        pairs = dict.fromkeys(zip(genotype[flags], environment[flags], strict=True))
        return listing((f"{genotypes[i]} in {environments[j]}" for i, j in pairs), 4)

    if (huge := np.abs(values) > _LARGEST).any():
        raise AmmiError(f"{trait} is too large to analyse for {cells(huge)}. Correct the value.")
    if 0 < np.abs(values).max() < _SMALLEST:
        raise AmmiError(f"The values of {trait} are too small to analyse. Use a smaller unit.")

    def precision(given: Floats | None, what: str) -> Floats | None:
        if given is None:
            return None
        given = given[rows]
        if (wrong := (given < 0) | np.isinf(given)).any():
            raise AmmiError(
                f"The {what} of {trait} is negative or infinite for {cells(wrong)}. Correct it, "
                "or leave it empty."
            )
        if (unknown := ~(given > 0)).any():
            text = f"{trait} has no {what} above 0 for {cells(unknown)}. Add it to use it in a fit."
            notes.append(Note(text, topic="weights"))
        return None if unknown.all() else np.where(unknown, np.nan, given)

    standard_errors = precision(trial.standard_errors.get(trait), "standard error")
    if standard_errors is not None:
        extreme = (standard_errors < _SMALLEST * 1e-20) | (standard_errors > _LARGEST)
        if extreme.any():
            raise AmmiError(
                f"The standard error of {trait} is too small or too large to analyse for "
                f"{cells(extreme)}. Correct it, or leave it empty."
            )
    weights = precision(trial.weights.get(trait), "weight")
    if trait in trial.weights:
        weightless = int(np.sum((trial.weights[trait] == 0) & ~np.isnan(trial.traits[trait])))
        if weightless:
            notes.append(Note(f"Left out {counted(weightless, 'value')} with a weight of 0."))
    replicate, block = (
        label_codes(labels, column) if column in labels else None
        for column in ("replicate", "block")
    )
    return Plots(
        genotypes=genotypes,
        environments=environments,
        all_labels=trial.plots,
        rows=rows,
        values=values,
        genotype=genotype,
        environment=environment,
        replicate=replicate,
        block=block,
        standard_errors=standard_errors,
        weights=weights,
        notes=tuple(notes),
    )


def _present(
    labels: pd.DataFrame, column: str, trait: str, notes: list[Note]
) -> tuple[Integers, tuple[str, ...]]:
    """Codes and names of the genotypes or environments that have a value. Notes the others."""
    names, code = labels[column].cat.categories, label_codes(labels, column)
    present = np.bincount(code, minlength=len(names)) > 0
    kept = tuple(names[present])
    if len(kept) < 2:
        raise AmmiError(
            f"{trait} has values for only one {column}, {kept[0]}, and interaction needs at least "
            f"two. Add the other {column}s, or check which column names the {column}."
        )
    if not present.all():
        absent = names[~present]
        text = f"Left out {counted(len(absent), column)} with no {trait}: {listing(absent)}."
        notes.append(Note(text, topic="dropped"))
    return (np.cumsum(present) - 1)[code], kept


def _main_group(
    genotype: Integers,
    environment: Integers,
    genotypes: tuple[str, ...],
    environments: tuple[str, ...],
    trait: str,
    notes: list[Note],
) -> Flags:
    """Which plots lie in the connected group that holds nearly all genotypes. Notes the others."""
    group = linked_groups(genotype, environment)
    if group.max() == 0:
        return np.ones(len(genotype), bool)
    genotype_group = np.empty(len(genotypes), np.int64)
    genotype_group[genotype] = group[environment]
    sizes = np.bincount(genotype_group)
    widths = np.bincount(group)
    if ((sizes == 1) | (widths == 1)).all():  # then no group could be analysed by itself either
        found = (
            f"Each genotype has values of {trait} in only one environment"
            if widths.max() == 1
            else f"No two environments share more than one genotype with a value for {trait}"
        )
        raise AmmiError(
            f"{found}, so the file seems to hold only one trial. Interaction needs the same "
            "genotypes in at least two environments. The environments were read as "
            f"{listing(environments, 4)}. Add the other trials, or check which column names the "
            "environment and that genotypes are spelled alike everywhere."
        )
    main = sizes.argmax()
    if sizes[main] >= _MAIN_GROUP * len(genotypes) - 1e-9:
        kept = list(compress(environments, group == main))
        if len(kept) == 1:
            raise AmmiError(
                f"Nearly all genotypes have values of {trait} in only one environment, {kept[0]}, "
                "which shares no genotype with the others. Interaction needs the same genotypes "
                f"in at least two. Check that they are spelled alike, or leave {kept[0]} out."
            )
        places = list(compress(environments, group != main))
        names = list(compress(genotypes, genotype_group != main))
        text = (
            f"Left out {counted(len(places), 'environment')} ({listing(places, 12)}) and the "
            f"{counted(len(names), 'genotype')} grown there ({listing(names, 12)}). They share no "
            "genotype with the rest of the trial, so they cannot be compared with it. If they "
            "should, check that the genotypes are spelled alike."
        )
        notes.append(Note(text, warning=True, topic="dropped"))
        connected: Flags = group[environment] == main
        return connected
    members: dict[int, list[str]] = {}
    for number, name in zip(group, environments, strict=True):
        members.setdefault(number, []).append(name)
    order = np.argsort(-np.bincount(group[environment]), kind="stable")
    groups = tuple(tuple(members[number]) for number in order)
    raise DisconnectedError(
        f"The environments fall into {len(groups):,} groups that share no genotype with a value "
        f"for {trait}: {listing(f'({listing(group)})' for group in groups)}. Genotypes cannot be "
        "compared across groups. Analyse one group at a time, or check that the genotypes they "
        "have in common are spelled alike.",
        groups,
    )
