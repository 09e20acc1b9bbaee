"""An analysis as strict JSON values. These keys are public: add to them, and never change one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.analysis.options import options_used
from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import signal_and_noise
from ammi_core.reading import ReadOptions
from ammi_core.results.notes import notes_of
from ammi_core.terms.inputs import TermResult


def as_json(analysis: Analysis, reading: ReadOptions | None = None) -> dict[str, Any]:
    """Return what `ammi analyze --json` prints. `reading` holds the user's reading options."""
    means, fit = analysis.means, analysis.fit
    split, components = signal_and_noise(analysis.anova), analysis.variance_components
    outliers = [] if fit.outliers is None else np.argwhere(fit.outliers).tolist()
    return {
        "trait": means.trait,
        "genotypes": list(means.genotypes),
        "environments": list(means.environments),
        "model": fit.model,
        "means": _numbers(means.values),
        "completed": _numbers(analysis.completed),
        "fitted": _numbers(fit.fitted),
        "terms": fit.terms,
        "singular_values": _numbers(fit.singular_values),
        "genotype_scores": _numbers(fit.genotype_scores),
        "environment_scores": _numbers(fit.environment_scores),
        "anova": [
            {"source": row.source, "df": _count(row.df)}
            | {name: _number(getattr(row, name)) for name in ("ss", "ms", "f", "p_value")}
            for row in analysis.anova
        ],
        "signal_and_noise": split and {"signal": split.signal, "noise": split.noise},
        "variance_components": components
        and {"error": components.error, "random_interaction": components.random_interaction},
        "tests": {key: list(map(_test_row, rows)) for key, rows in analysis.tests.items()},
        "outliers": [
            {"genotype": means.genotypes[row], "environment": means.environments[column]}
            for row, column in outliers
        ],
        "winners": analysis.winners,
        "notes": [note.text for note in notes_of(analysis)],
        "settings": _plain(options_used(analysis.settings, reading)),
    }


def _test_row(result: TermResult) -> dict[str, Any]:
    return {
        "term": result.term,
        "statistic": _number(result.statistic),
        "p_value": _number(result.p_value),
        "samples": result.samples,
    }


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _numbers(values: Floats) -> Any:
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _count(value: float) -> float:
    return int(value) if float(value).is_integer() else float(value)
