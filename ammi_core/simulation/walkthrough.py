"""A small table taken apart step by step, with the truth beside each estimate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import counted
from ammi_core.imputation import impute
from ammi_core.models import Fit, fit_model
from ammi_core.models.classical import fit_classical
from ammi_core.simulation.controls import Choice, Number, Value
from ammi_core.simulation.trials import SimulatedTrial, TrialModel, simulate_trial

TERM_SIZES = (0.7, 0.45, 0.3)
CONTROLS = (
    Number("true", "True terms", "The patterns built into the table.", 2, 0, len(TERM_SIZES)),
    Number("noise", "Noise", "The standard deviation of a cell's error.", 0.35, 0, 1, 0.05),
    Number("outliers", "Outliers", "Cells that are 4 units off, as a typing slip is.", 0, 0, 4),
    Number("empty", "Empty cells (%)", "They are filled before the fit.", 0, 0, 30, 5),
    Number("kept", "Terms kept", "The terms that the fit takes for pattern.", 2, 0, 4),
    Choice(
        "robust",
        "Fit",
        "The robust fit looks for outliers and replaces them.",
        {"none": "Classical", "cellwise": "Robust"},
    ),
)


@dataclass(frozen=True, eq=False)
class Step:
    """One part of the table: its true values and their estimate, genotypes × environments."""

    name: str
    text: str
    truth: Floats
    estimate: Floats
    deviations: bool = True  # from zero, as against values of the trait


@dataclass(frozen=True, eq=False)
class Walkthrough:
    """A simulated trial, its fit, and the steps from one to the other."""

    trial: SimulatedTrial
    truth: Fit
    fit: Fit
    steps: tuple[Step, ...]
    # Root mean squares, by the number of terms kept, from none to all.
    prediction_errors: Floats  # against the truth
    misfits: Floats  # against the observed cells

    @property
    def best_terms(self) -> int:
        """The fewest terms that come nearest the truth, rounding error aside."""
        return int(np.argmin(self.prediction_errors.round(9)))

    @property
    def outliers(self) -> Flags:
        return self.trial.outliers[..., 0]

    @property
    def sentences(self) -> tuple[str, str]:
        errors, kept = self.prediction_errors, self.fit.terms
        return (
            f"This table has {counted(len(self.trial.terms), 'true term')}, and keeping "
            f"{self.best_terms} comes nearest the truth.",
            f"With {counted(kept, 'term')} kept, a prediction is typically {errors[kept]:.2f} off. "
            f"With every term kept, the fit copies the noise and is {errors[-1]:.2f} off.",
        )


def walk_through(settings: Mapping[str, Value], seed: int) -> Walkthrough:
    """Simulate and fit a 12 × 8 trial. `settings` has a value for each of CONTROLS."""
    trial_model = TrialModel(
        genotypes=12,
        environments=8,
        genotype_sd=0.6,
        terms=TERM_SIZES[: int(settings["true"])],
        noise=float(settings["noise"]),
        outliers=int(settings["outliers"]),
        empty=int(settings["empty"]) / 100,
    )
    trial = simulate_trial(trial_model, seed)
    table, observed = trial.means, ~np.isnan(trial.means)
    completed = impute(table).completed
    fits = [
        fit_model(completed, "ammi", terms, observed=observed, robust=str(settings["robust"]))
        for terms in range(trial_model.environments)
    ]
    fitted, fit = np.array([each.fitted for each in fits]), fits[int(settings["kept"])]
    return Walkthrough(
        trial,
        fit_classical(trial.truth, "ammi", len(trial_model.terms)),
        fit,
        _steps(trial, fit),
        np.sqrt(np.mean((fitted - trial.truth) ** 2, axis=(1, 2))),
        np.sqrt(np.nanmean((fitted - table) ** 2, axis=(1, 2))),
    )


def _steps(trial: SimulatedTrial, fit: Fit) -> tuple[Step, ...]:
    table = trial.means
    terms = [
        Step(
            f"Term {index + 1}",
            f"A score for each genotype times a score for each environment: the largest such "
            f"pattern in what is left so far. It takes {fit.shares[index]:.0%} of the interaction"
            + ("." if index < len(trial.terms) else ", although no such term is true."),
            trial.terms[index] if index < len(trial.terms) else np.zeros_like(table),
            np.outer(fit.genotype_scores[:, index], fit.environment_scores[:, index]),
        )
        for index in range(fit.terms)
    ]
    return (
        Step(
            "Table",
            "A trial gives you the true values plus noise. The next steps take that table apart.",
            trial.truth,
            table,
            deviations=False,
        ),
        Step(
            "Main effects",
            "Good genotypes and good environments: each row's mean and each column's. If this "
            "were all, the same genotype would win everywhere.",
            trial.additive,
            fit.additive,
            deviations=False,
        ),
        Step(
            "Interaction",
            "The table minus the main effects: where a genotype does better or worse than "
            "expected. Nearly all the noise ends up here too.",
            trial.truth - trial.additive,
            table - fit.additive,
        ),
        *terms,
        Step(
            "What is left",
            "The fit throws this away. It should be the noise; a pattern here means that too few "
            "terms are kept.",
            table - trial.truth,
            table - fit.fitted,
        ),
        Step(
            "Prediction",
            "The main effects plus the kept terms. With the right number of terms, this is nearer "
            "the truth than the table itself.",
            trial.truth,
            fit.fitted,
            deviations=False,
        ),
    )
