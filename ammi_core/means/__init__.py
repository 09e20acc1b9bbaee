"""From plots to cell means by field design; the ANOVA; checks before any model."""

from ammi_core.means.checks import check_trial, thin_genotypes, thinly_tested, unequal_precision
from ammi_core.means.designs import DESIGNS
from ammi_core.means.editing import INDEX, subset, with_index
from ammi_core.means.plots import DisconnectedError, usable_plots
from ammi_core.means.residuals import plot_residuals
from ammi_core.means.scale_effect import scale_effect
from ammi_core.means.single_plots import PlotEdit, describe_plot, edit_plots, list_plots
from ammi_core.means.stage import FirstStage, first_stage
from ammi_core.means.summaries import EnvironmentSummary, environment_summaries
from ammi_core.means.suspects import SuspectPlot, suspect_plots
from ammi_core.means.transforms import TRANSFORMS, TraitScale, transformed
from ammi_core.means.variation import (
    AnovaRow,
    GenotypeTest,
    SignalAndNoise,
    anova,
    genotype_tests,
    interaction_beyond_error,
    signal_and_noise,
)

__all__ = [
    "DESIGNS",
    "INDEX",
    "TRANSFORMS",
    "AnovaRow",
    "DisconnectedError",
    "EnvironmentSummary",
    "FirstStage",
    "GenotypeTest",
    "PlotEdit",
    "SignalAndNoise",
    "SuspectPlot",
    "TraitScale",
    "anova",
    "check_trial",
    "describe_plot",
    "edit_plots",
    "environment_summaries",
    "first_stage",
    "genotype_tests",
    "interaction_beyond_error",
    "list_plots",
    "plot_residuals",
    "scale_effect",
    "signal_and_noise",
    "subset",
    "suspect_plots",
    "thin_genotypes",
    "thinly_tested",
    "transformed",
    "unequal_precision",
    "usable_plots",
    "with_index",
]
