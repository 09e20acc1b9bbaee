"""An analysis as strict JSON values. These keys are public: add to them, and never change one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.analysis.advice import OVERALL, Advice
from ammi_core.analysis.options import options_used
from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import genotype_tests, signal_and_noise
from ammi_core.reading import ReadOptions
from ammi_core.results.notes import notes_of
from ammi_core.terms.inputs import TermResult


def as_json(analysis: Analysis, reading: ReadOptions | None = None) -> dict[str, Any]:
    """Return what `ammi analyze --json` prints. `reading` holds the user's reading options."""
    means = analysis.means
    split, components = signal_and_noise(analysis.anova), analysis.variance_components
    fit = analysis.fit if analysis.has_fit else None
    outliers = [] if fit is None or fit.outliers is None else np.argwhere(fit.outliers).tolist()
    return {
        "trait": means.trait,
        "genotypes": list(means.genotypes),
        "environments": list(means.environments),
        "model": analysis.settings.model,
        "means": _numbers(means.values),
        "completed": fit and _numbers(analysis.completed),
        "fitted": fit and _numbers(fit.fitted),
        "terms": fit.terms if fit else 0,
        "singular_values": fit and _numbers(fit.singular_values),
        "genotype_scores": fit and _numbers(fit.genotype_scores),
        "environment_scores": fit and _numbers(fit.environment_scores),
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
        "columns": list(map(asdict, analysis.trial.columns)),
        "confirmed_terms": analysis.confirmed_terms,
        "genotype_tests": [
            {"against": test.against, "f": _number(test.f), "p_value": _number(test.p_value)}
            for test in genotype_tests(analysis.stage, analysis.anova)
        ],
        "advice": _advice(analysis.advice),
        "series": series_json(analysis.advice),
    }


def _advice(advice: Advice) -> dict[str, Any]:
    support = advice.prediction.support
    return {
        "genotypes": list(advice.genotypes),
        "places": list(advice.places),
        "checks": list(advice.checks),
        "chance_best": _numbers(advice.chance_best[:, :OVERALL]),
        "shortlists": {name: advice.shortlist(at) for at, name in enumerate(advice.places)},
        "differences": bool(support.differences),
        "interaction": bool(support.interaction),
        **_in_units(advice),
        "transformed": advice.scale and _in_units(replace(advice, scale=None)),
    }


def _in_units(advice: Advice) -> dict[str, Any]:
    return {
        "predicted": _numbers(advice.predicted[:, :OVERALL]),
        "gain": _number(advice.gain),
        "lead": _numbers(advice.lead[:, :OVERALL]),
        "lead_se": _numbers(advice.lead_se[:, :OVERALL]),
        "ranking": ranking_json(advice),
    }


def ranking_json(advice: Advice) -> list[dict[str, Any]]:
    """Return a row for each genotype over all places, the best first."""
    return [
        {"genotype": advice.genotypes[row]}
        | {
            name: _number(getattr(advice, name)[row, OVERALL])
            for name in ("predicted", "se", "lead", "chance_best")
        }
        for row in advice.at(OVERALL).order
    ]


def series_json(advice: Advice) -> dict[str, Any] | None:
    """Return the key `series`. A variance that cannot be estimated is None."""
    if (series := advice.series) is None:
        return None
    fit = series.fit
    return {
        "locations": list(series.layout.locations),
        "years": list(series.layout.years),
        "variances": {name: _number(value) for name, value in asdict(fit.variances).items()},
        "heritability": _number(fit.heritability),
        "terms": int(fit.terms),
        "term_p_values": list(map(_number, fit.term_p_values)),
        "mega_environments": [
            [advice.places[place] for place in group.locations] for group in fit.mega_environments
        ],
        "trend": series.trend and {name: _number(x) for name, x in asdict(series.trend).items()},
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
