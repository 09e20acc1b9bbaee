"""From plots to cell means by field design; the ANOVA; checks before any model."""

from ammi_core.means.checks import check_trial, thin_genotypes, thinly_tested, unequal_precision
from ammi_core.means.designs import DESIGNS
from ammi_core.means.editing import INDEX, subset, with_index
from ammi_core.means.plots import DisconnectedError, usable_plots
from ammi_core.means.stage import FirstStage, first_stage
from ammi_core.means.summaries import EnvironmentSummary, environment_summaries
from ammi_core.means.suspects import SuspectPlot, suspect_plots
from ammi_core.means.variation import AnovaRow, SignalAndNoise, anova, signal_and_noise

__all__ = [
    "DESIGNS",
    "INDEX",
    "AnovaRow",
    "DisconnectedError",
    "EnvironmentSummary",
    "FirstStage",
    "SignalAndNoise",
    "SuspectPlot",
    "anova",
    "check_trial",
    "environment_summaries",
    "first_stage",
    "signal_and_noise",
    "subset",
    "suspect_plots",
    "thin_genotypes",
    "thinly_tested",
    "unequal_precision",
    "usable_plots",
    "with_index",
]
