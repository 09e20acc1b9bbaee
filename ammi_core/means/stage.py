"""The first stage: from one trait's plots to its table of means."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import Note, counted, listing
from ammi_core._util.methods import choose
from ammi_core._util.trial import CellMeans, PlotError, Trial
from ammi_core.means.designs import DESIGNS, Design, choose_layouts, design_of
from ammi_core.means.environment import EnvironmentFit, FieldLayout, codes, fit_environment
from ammi_core.means.plots import Plots, usable_plots
from ammi_core.means.single_plots import plot_labels


@dataclass(frozen=True, eq=False)
class FirstStage:
    """The table of means, with the analysis of each environment that lies behind it."""

    means: CellMeans
    plots: Plots
    fits: tuple[EnvironmentFit, ...]  # this and the next: one per environment
    designs: tuple[Design, ...]

    @property
    def phrase(self) -> str:
        """Completes "Each environment was analysed as …"."""
        tally = Counter(self.designs).most_common()
        if len(tally) == 1:
            return self.designs[0].phrase
        return listing(f"{kind.phrase} in {counted(count, 'environment')}" for kind, count in tally)

    @property
    def replicated(self) -> bool:
        """False for a table of means."""
        return any(kind is not Design.SINGLE for kind in self.designs)

    @cached_property
    def plot_labels(self) -> pd.Series:
        """The label that names each of `plots` within its cell."""
        return plot_labels(self.plots.all_labels).iloc[self.plots.rows]


def first_stage(trial: Trial, trait: str, design: str = "auto") -> FirstStage:
    """One trait's cell means, genotypes × environments, each environment fitted by its design."""
    choose(DESIGNS, design, "design")
    plots = usable_plots(trial, trait)
    values = [plots.values[span] for span in plots.spans]
    labels = [
        FieldLayout(
            codes(plots.genotype[span]),
            *(None if x is None else codes(x[span]) for x in (plots.replicate, plots.block)),
        )
        for span in plots.spans
    ]
    layouts, counting = choose_layouts(values, labels, design)
    fits = tuple(map(fit_environment, values, layouts))
    designs = tuple(map(design_of, fits))

    counts = plots.cell_sums(np.ones(len(plots.values))).astype(np.int64)
    variances = np.array([fit.error_variance or np.nan for fit in fits])
    error = _pooled_error(fits, designs)
    standard_errors = np.sqrt(_table([fit.mean_variances for fit in fits], counts) * variances)
    weights = None
    if plots.standard_errors is not None:
        given = np.sqrt(_variance_of_mean(plots, plots.standard_errors**2, counts))
        standard_errors = np.where(np.isnan(given), standard_errors, given)
        weights = given**-2
    if plots.weights is not None:
        weights = 1 / _variance_of_mean(plots, 1 / plots.weights, counts)
    means = CellMeans(
        trait=trait,
        genotypes=plots.genotypes,
        environments=plots.environments,
        values=_table([fit.means for fit in fits], counts),
        plot_counts=counts,
        standard_errors=standard_errors,
        error_variances=variances,
        error_df=np.array([fit.error_df if fit.error_variance else 0 for fit in fits], float),
        error=error,
        given_weights=None if weights is None else np.where(counts > 0, weights, 0.0),
        notes=(*plots.notes, *_design_notes(plots, fits, designs, counting, design, error)),
    )
    return FirstStage(means, plots, fits, designs)


def _table(columns: Sequence[Floats], counts: Integers) -> Floats:
    table = np.full(counts.shape, np.nan)
    table.T[counts.T > 0] = np.concatenate(columns)
    return table


def _variance_of_mean(plots: Plots, variances: Floats, counts: Integers) -> Floats:
    return plots.cell_sums(variances) / np.where(counts > 0, counts**2, np.nan)


def _pooled_error(fits: Sequence[EnvironmentFit], designs: Sequence[Design]) -> PlotError | None:
    ss = sum(fit.error_variance * fit.error_df for fit in fits)
    if not ss:
        return None
    df = sum(fit.error_df for fit in fits)
    # Means adjusted for small blocks are less precise than their plot counts suggest.
    adjusted = (Design.AUGMENTED, Design.INCOMPLETE)
    variances = [
        fit.contrast_variances if kind in adjusted else 1 / fit.counts
        for fit, kind in zip(fits, designs, strict=True)
    ]
    return PlotError(ss / df, df, round(1 / float(np.concatenate(variances).mean()), 12))


def _design_notes(
    plots: Plots,
    fits: Sequence[EnvironmentFit],
    designs: Sequence[Design],
    counting: Sequence[int],
    design: str,
    error: PlotError | None,
) -> list[Note]:
    def where(indices: Sequence[int]) -> str:
        everywhere = len(indices) == len(fits)
        return "each environment" if everywhere else listing(plots.environments[j] for j in indices)

    def having(*kinds: Design) -> list[int]:
        return [j for j, kind in enumerate(designs) if kind in kinds]

    notes = []
    if design == "auto" and (blocked := having(Design.COMPLETE, Design.AUGMENTED)):
        notes.append(
            f"The replicates were taken to be blocks in {where(blocked)}, because genotypes share "
            "their labels. If the plots were not laid out in blocks, set the design to randomised."
        )
    if counting:
        notes.append(
            f"The replicate labels in {where(counting)} only count the plots of repeated "
            "genotypes, so they were not taken for blocks. If they are, set the design to blocks."
        )
    if incomplete := having(Design.INCOMPLETE):
        notes.append(f"Means in {where(incomplete)} are adjusted for incomplete blocks.")
    if design == "blocks" and (plain := having(Design.RANDOMISED, Design.PARTIAL)):
        notes.append(
            f"No labels mark blocks in {where(plain)}, so plain means were used. To allow for "
            "blocks, add a replicate column."
        )
    warnings = []
    if apart := [j for j, fit in enumerate(fits) if fit.replicate_df < fit.layout.replicates - 1]:
        warnings.append(
            f"Some replicates in {where(apart)} share no genotype with the others, so their "
            "genotypes are compared as if the ground were equally good. Check the replicate labels."
        )
    if error is None and any(fit.error_df for fit in fits):
        warnings.append(
            "The replicates agree exactly, so there is no estimate of error. Check whether means "
            "were copied into the plots' rows."
        )
    return [Note(text, text in warnings, "design") for text in notes + warnings]
