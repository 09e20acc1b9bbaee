"""The trial's data: its environments, its table of means, and what is empty or suspect in it."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import counted, listing, without_flags
from ammi_core._util.progress import Progress, silent
from ammi_core.analysis.fit_choice import suspects_of
from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import environment_summaries
from ammi_core.results.description import ResultTable


def title(analysis: Analysis) -> str:
    """Return the trial's name and the trait."""
    return f"{analysis.trial.name}: {analysis.means.trait}"


def about(analysis: Analysis) -> list[str]:
    """Return short phrases that say what was analysed: model, size, direction and exclusions."""
    settings, means, plots = analysis.settings, analysis.whole.means, analysis.trial.plots
    size = f"{len(means.genotypes):,} genotypes × {len(means.environments):,} environments"
    if series := analysis.advice.series:
        layout = series.layout
        size += f" ({counted(len(layout.locations), 'location')}, {len(layout.years)} years)"
    if empty := int((~means.observed).sum()):
        size += f", {counted(empty, 'cell')} empty"
    counts = {"cell": len(settings.without_cells), "plot": len(settings.without_plots)}
    if settings.without_genotypes or settings.environments_left_out:
        used = {"genotype": means.genotypes, "environment": means.environments}
        counts = {side: len(plots[side].cat.categories) - len(used[side]) for side in used} | counts
    left_out = [counted(count, noun) for noun, count in counts.items() if count]
    model, corrected = analysis.model_name, len(settings.corrected_plots)
    if analysis.table is not analysis.whole:
        model += " of the well-covered part ({} × {})".format(*analysis.means.values.shape)
    return [
        *[f"analysed as {analysis.trait_label}"] * bool(analysis.whole.scale),
        model,
        size,
        *[f"{counted(corrected, 'value')} corrected"] * bool(corrected),
        *["lower is better"] * analysis.lower_is_better,
        *[f"{listing(left_out)} left out"] * bool(left_out),
    ]


def genotype_index(analysis: Analysis) -> "pd.Index[str]":
    """Return the fitted table's genotypes, as the rows of a result."""
    return pd.Index(analysis.means.genotypes, name="Genotype")


def environment_index(analysis: Analysis) -> "pd.Index[str]":
    """Return the fitted table's environments, as the rows of a result."""
    return pd.Index(analysis.means.environments, name="Environment")


def matrix(
    analysis: Analysis, title: str, values: Floats, explanation: str, filled: Flags | None = None
) -> ResultTable:
    """Return `values`, genotypes × environments, under the user's names."""
    frame = pd.DataFrame(values, genotype_index(analysis), list(analysis.means.environments))
    marks = filled if filled is not None and filled.any() else None
    return ResultTable(title, frame, explanation, filled=marks, matrix="number")


def columns_table(analysis: Analysis) -> ResultTable | None:
    """Return the role of each column and sheet of the file."""
    rows = [
        ("Sheet " * each.is_sheet + each.name, each.role, without_flags(each.detail))
        for each in analysis.trial.columns
    ]
    frame = pd.DataFrame(rows, columns=["Column", "Role", "Remark"]).set_index("Column")
    frame = frame if frame["Remark"].any() else frame[["Role"]]
    return ResultTable("How the file was read", frame) if rows else None


def environments_table(analysis: Analysis) -> ResultTable:
    """Return each environment's size, mean, error and repeatability."""
    summaries = analysis.memo.call(environment_summaries, analysis.whole.stage)
    frame = pd.DataFrame(map(asdict, summaries))
    frame = frame.rename(columns=lambda name: name.replace("_", " ").capitalize())
    frame = frame.rename(columns={"Cv": "CV (%)"}).set_index("Environment")
    if not analysis.whole.stage.replicated:
        frame = frame.drop(columns=["Plots", "Error df"])
        frame = frame.rename(columns={"Suspect plots": "Suspect values"})
    if len(set(analysis.whole.stage.designs)) == 1:
        frame = frame.drop(columns="Design")
    explanation = "Each environment was first analysed by itself."
    return ResultTable("Environments", frame.dropna(axis=1, how="all"), explanation)


def means_table(analysis: Analysis) -> ResultTable:
    """Return the observed means, genotypes × environments."""
    explanation = f"The observed {analysis.trait_label} of each genotype in each environment."
    return matrix(analysis, "Means", analysis.means.values, explanation)


def whole_means_table(analysis: Analysis) -> ResultTable | None:
    """Return all the observed means, where only a part of them is fitted."""
    means = analysis.whole.means
    if analysis.table is analysis.whole:
        return None
    frame = pd.DataFrame(
        means.values, pd.Index(means.genotypes, name="Genotype"), [*means.environments]
    )
    explanation = "Of the whole trial. The table Means has only the well-covered part."
    return ResultTable("All means", frame, explanation, matrix="number")


def completed_table(analysis: Analysis) -> ResultTable | None:
    """Return the means with their empty cells filled, where there are any."""
    empty = ~analysis.means.observed
    explanation = "The means, with predictions in the empty cells."
    if not empty.any():
        return None
    return matrix(analysis, "Completed means", analysis.completed, explanation, empty)


def standard_errors_table(analysis: Analysis) -> ResultTable | None:
    """Return the means' standard errors, genotypes × environments, where any is known."""
    errors = analysis.means.standard_errors
    if np.isnan(errors).all():
        return None
    return matrix(analysis, "Standard errors", errors, "Of the observed means.")


def weights_table(analysis: Analysis) -> ResultTable | None:
    """Return the weights of a weighted fit, genotypes × environments."""
    if analysis.weights is None:
        return None
    weights = np.where(analysis.means.observed, analysis.weights, np.nan)
    return matrix(analysis, "Weights", weights, "Of the observed means. The largest is 1.")


def filled_table(analysis: Analysis) -> ResultTable | None:
    """Return a row for each empty cell, with its filled value."""
    imputation = analysis.imputation
    columns: dict[str, Floats | Flags] = {"Filled value": imputation.completed}
    explanation = f"Filled by {imputation.phrase}."
    if imputation.wild is not None and imputation.wild.any():
        columns["Far out"] = imputation.wild
    if imputation.standard_errors is not None:
        columns["Standard error"] = imputation.standard_errors
        explanation += " About 19 in 20 true values would lie within two standard errors."
    if imputation.imputations is not None:
        columns["Spread (SD)"] = imputation.imputations.std(axis=0, ddof=1)
        columns |= {f"No. {n}": values for n, values in enumerate(imputation.imputations, 1)}
        explanation += (
            " The five imputations differ only in a weight, so their spread is much smaller than "
            "the true uncertainty. The methods Automatic and BLUP give standard errors."
        )
    frame = _cells(analysis, ~analysis.means.observed, columns)
    if "Far out" in frame:
        frame = frame.sort_values("Far out", ascending=False, kind="stable")
    return ResultTable("Filled cells", frame, explanation, report_rows=20) if len(frame) else None


def suspect_cells_table(analysis: Analysis, progress: Progress = silent) -> ResultTable | None:
    """Return a row for each cell that the rest of the table contradicts, the worst first."""
    screen = suspects_of(analysis, progress)
    columns: dict[str, Floats | Flags] = {
        "Observed": analysis.means.values,
        "Expected": screen.expected,
        "Standard errors off": screen.deviations,
    }
    frame = _cells(analysis, screen.flags, columns)
    frame = frame.sort_values("Standard errors off", key=np.abs, ascending=False, kind="stable")
    fate = "The fit replaces them" if analysis.fit.outliers is not None else "They are in the fit"
    explanation = (
        f"These means are far from what the rest of the table predicts. {fate}. Check the field "
        "book: each may be a mistake, or a true response such as lodging or disease."
    )
    return ResultTable("Suspect cells", frame, explanation) if len(frame) else None


def _cells(analysis: Analysis, cells: Flags, columns: dict[str, Floats | Flags]) -> pd.DataFrame:
    rows, places = np.nonzero(cells)
    frame = pd.DataFrame({name: values[cells] for name, values in columns.items()})
    frame.insert(0, "Environment", environment_index(analysis)[places])
    return frame.set_index(genotype_index(analysis)[rows])
