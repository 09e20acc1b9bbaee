"""Single plots: the user's edits, the suspect values and the residuals."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import plot_residuals
from ammi_core.results.description import ResultTable

_PLOT = ["Genotype", "Environment", "Plot"]


def edits_table(analysis: Analysis) -> ResultTable | None:
    """Return a row for each value that the user corrected or set aside."""
    frame = pd.DataFrame(
        map(astuple, analysis.whole.edits), columns=[*_PLOT, "Trait", "In the file", "Corrected to"]
    ).astype({"In the file": float, "Corrected to": float})
    frame["Edit"] = np.where(frame["Corrected to"].isna(), "set aside", "corrected")
    explanation = "The values that were changed or set aside. The file itself was not changed."
    table = ResultTable("Edited plots", frame.set_index("Genotype"), explanation)
    return table if len(frame) else None


def suspect_plots_table(analysis: Analysis) -> ResultTable | None:
    """Return a row for each suspect plot, the worst first."""
    rows = [
        (plot.genotype, plot.environment, plot.plot, plot.value, plot.expected, plot.deviation)
        for plot in analysis.whole.suspect_plots
    ]
    frame = pd.DataFrame(rows, columns=[*_PLOT, "Value", "Expected", "Off by, in SD"])
    explanation = "These values are far from what the other plots suggest. Check the field book."
    return ResultTable("Suspect plots", frame.set_index("Genotype"), explanation) if rows else None


def favoured_by_suspects(analysis: Analysis) -> list[tuple[int, int]]:
    """Return (genotype, place) of the advice, for each suspect plot that makes it look better.

    A cell that the robust fit leaves out has no effect on the advice, so it is not listed.
    """
    advice, whole, found = analysis.advice, analysis.whole, []
    unused = analysis.untested_cells if analysis.has_fit else np.zeros((0, 0), dtype=bool)
    names = analysis.means.genotypes, analysis.means.environments
    left_out = {(names[0][row], names[1][column]) for row, column in np.argwhere(unused)}
    for plot in whole.suspect_plots:
        favours = (plot.value < plot.expected) == analysis.lower_is_better
        if favours and (plot.genotype, plot.environment) not in left_out:
            place = whole.means.environments.index(plot.environment)
            if advice.series:
                place = int(advice.series.layout.location_codes[place])
            found.append((advice.genotypes.index(plot.genotype), place))
    return list(dict.fromkeys(found))


def residuals_to_plot(analysis: Analysis) -> tuple[pd.DataFrame, str] | None:
    """Return genotype, environment, plot, fitted and residual, and what the residuals are of.

    They are those of the plots where there are replicates, and else those of the fit's cells.
    """
    plots = analysis.memo.call(plot_residuals, analysis.whole.stage)
    plots = plots[plots["standardised"].notna()]
    if len(plots):
        return plots, "Each point is a plot: its value minus what its genotype and block give."
    if not analysis.has_fit or not analysis.term_inputs.residual_ss(analysis.terms):
        return None
    means = analysis.means
    rows, columns = np.nonzero(means.observed)
    fitted = analysis.fit.fitted[rows, columns]
    cells = {
        "genotype": np.array(means.genotypes, dtype=object)[rows],
        "environment": np.array(means.environments, dtype=object)[columns],
        "plot": "",
        "fitted": fitted,
        "residual": means.values[rows, columns] - fitted,
    }
    return pd.DataFrame(cells), f"Each point is a cell: its mean minus {analysis.model_name}."
