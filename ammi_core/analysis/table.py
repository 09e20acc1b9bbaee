"""The first steps of an analysis: one trait's checked table, and the part of it that is fitted."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

from ammi_core._util.errors import Note, counted, listing
from ammi_core._util.trial import CellMeans, Trial
from ammi_core.analysis.settings import TableSettings
from ammi_core.imputation import too_sparse, usable_part, well_covered
from ammi_core.means import (
    INDEX,
    FirstStage,
    PlotEdit,
    SuspectPlot,
    TraitScale,
    check_trial,
    edit_plots,
    first_stage,
    scale_effect,
    subset,
    suspect_plots,
    transformed,
    with_index,
)
from ammi_core.means.checks import check_part


@dataclass(frozen=True, eq=False)
class PreparedTable:
    trial: Trial  # edited and transformed, with the index, and without what was left out
    stage: FirstStage
    notes: tuple[Note, ...]
    all_environments: tuple[str, ...]  # of the trial as read
    scale: TraitScale | None  # None where the trait is not transformed
    edits: tuple[PlotEdit, ...]

    @property
    def means(self) -> CellMeans:
        return self.stage.means

    @cached_property
    def suspect_plots(self) -> tuple[SuspectPlot, ...]:
        """The worst first, with values on the original scale."""
        return suspect_plots(self.stage, self.scale)


def prepare_table(trial: Trial, settings: TableSettings) -> PreparedTable:
    """Return the checked table of means of one trait, without what the user left out."""
    trait, everywhere = settings.trait, tuple(trial.plots["environment"].cat.categories)
    genotypes, environments = settings.without_genotypes, settings.without_environments
    trial, edits = edit_plots(trial, settings.without_plots, settings.corrected_plots)
    trial = subset(
        trial,
        without_genotypes=genotypes,
        without_environments=environments,
        without_cells=settings.without_cells,
    )
    if trait == INDEX and settings.index:  # after the exclusions, which then set no trait's scale
        trial = with_index(trial, dict(settings.index))
    scale = None
    if settings.transform != "none":
        trial, scale = transformed(trial, trait, settings.transform)
    stage = first_stage(trial, trait, settings.design)
    cells = [f"{genotype} in {environment}" for genotype, environment in settings.without_cells]
    notes = [*trial.notes, *_left_out("Left out by choice", genotypes, environments, tuple(cells))]
    notes += [*stage.means.notes, *check_trial(stage, scale)]
    if scale is None and (effect := scale_effect(stage)):
        notes.append(effect)
    return PreparedTable(trial, stage, tuple(notes), everywhere, scale, edits)


def part_to_fit(whole: PreparedTable, design: str, always: bool) -> PreparedTable | None:
    """Return the table, or its well-covered part if it is too empty; None if it has no such part.

    `always` takes the well-covered part of any table.
    """
    means = whole.means
    if not (always or too_sparse(means.observed)):
        return whole
    kept = well_covered(means.observed) if always else usable_part(means.observed)
    if kept is None:
        return None
    genotypes = tuple(compress(means.genotypes, ~kept[0]))
    environments = tuple(compress(means.environments, ~kept[1]))
    if not (genotypes or environments):
        return whole
    outside = set(whole.all_environments) & set(whole.trial.plots["environment"].unique())
    outside -= set(compress(means.environments, kept[1]))
    trial = subset(whole.trial, without_genotypes=genotypes, without_environments=sorted(outside))
    stage = first_stage(trial, means.trait, design)
    text = (
        f"{1 - means.observed.mean():.0%} of the genotype × environment cells are empty. The "
        f"biplots and term tests use the well-covered part: {kept[0].sum():,} of "
        f"{len(means.genotypes):,} genotypes in {kept[1].sum():,} of {len(means.environments):,} "
        f"environments, with {1 - stage.means.observed.mean():.0%} of the cells empty. The advice "
        "uses all the data."
    )
    notes = [
        *(note for note in whole.notes if note.topic != "coverage"),
        Note(text, warning=True, topic="sparse"),
        *_left_out("Left out of the well-covered part", genotypes, environments, ()),
        *check_part(stage.means),
    ]
    return replace(whole, trial=trial, stage=stage, notes=tuple(notes))


def _left_out(reason: str, *groups: tuple[str, ...]) -> list[Note]:
    return [
        Note(f"{reason}: {counted(len(names), noun)} ({listing(names, 12)}).", topic="left out")
        for noun, names in zip(("genotype", "environment", "cell"), groups, strict=True)
        if names
    ]
