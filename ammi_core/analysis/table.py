"""The first step of an analysis: from the trial as read to one trait's checked table."""

from dataclasses import dataclass
from itertools import compress

from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.trial import CellMeans, Trial
from ammi_core.analysis.settings import TableSettings
from ammi_core.imputation import too_sparse, well_covered
from ammi_core.means import INDEX, FirstStage, check_trial, first_stage, subset, with_index


@dataclass(frozen=True, eq=False)
class PreparedTable:
    trial: Trial  # with the index, and without what the user left out
    stage: FirstStage
    notes: tuple[Note, ...]
    left_out_environments: tuple[str, ...]  # of the trial as read


class TooSparseError(AmmiError):
    """The setting `well_covered` keeps the part of the table that can be filled."""

    def __init__(self, means: CellMeans) -> None:
        self.means = means
        self.genotypes, self.environments = thinly_covered(means)  # what the subset leaves out
        super().__init__(
            f"{1 - means.observed.mean():.0%} of the genotype × environment cells of "
            f"{means.trait} are empty: too many to fill, since the result would show the filling "
            "and not the trial. Keep the well-covered part (--well-covered), which has "
            f"{counted(len(means.genotypes) - len(self.genotypes), 'genotype')} in "
            f"{counted(len(means.environments) - len(self.environments), 'environment')}."
        )


def prepare_table(trial: Trial, settings: TableSettings) -> PreparedTable:
    """Return the checked table of means of one trait, without what the user left out."""
    trait, everywhere = settings.trait, trial.plots["environment"].cat.categories
    indexed = trait == INDEX and bool(settings.index)
    genotypes, environments = settings.without_genotypes, settings.without_environments
    trial = subset(
        trial,
        without_genotypes=genotypes,
        without_environments=environments,
        without_cells=settings.without_cells,
    )
    if indexed:  # after the exclusions, which then do not set the traits' scales
        trial = with_index(trial, dict(settings.index))
    cells = [f"{genotype} in {environment}" for genotype, environment in settings.without_cells]
    notes = _left_out("Left out by choice", genotypes, environments, tuple(cells))
    stage = first_stage(trial, trait, settings.design)
    if settings.well_covered:
        genotypes, environments = thinly_covered(stage.means)
        trial = subset(trial, without_genotypes=genotypes, without_environments=environments)
        notes += _left_out("Left out of the well-covered part", genotypes, environments, ())
        stage = first_stage(trial, trait, settings.design)
    elif too_sparse(stage.means.observed):
        raise TooSparseError(stage.means)
    notes = [*trial.notes, *notes, *stage.means.notes, *check_trial(stage)]
    absent = everywhere.difference(list(stage.means.environments))
    return PreparedTable(trial, stage, tuple(notes), tuple(absent))


def thinly_covered(means: CellMeans) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The genotypes and environments outside the well-covered part."""
    genotypes, environments = well_covered(means.observed)
    return (
        tuple(compress(means.genotypes, ~genotypes)),
        tuple(compress(means.environments, ~environments)),
    )


def _left_out(reason: str, *groups: tuple[str, ...]) -> list[Note]:
    return [
        Note(f"{reason}: {counted(len(names), noun)} ({listing(names, 12)}).", topic="left out")
        for noun, names in zip(("genotype", "environment", "cell"), groups, strict=True)
        if names
    ]
