"""From an analysis to a QTL scan: which table each method scans."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.progress import Progress, silent, span
from ammi_core._util.trial import CellMeans, Trial
from ammi_core.analysis.pipeline import Analysis
from ammi_core.qtl import (
    MarkerOptions,
    Markers,
    Phenotypes,
    QtlScan,
    QtlSettings,
    read_markers,
    run_scan,
)
from ammi_core.qtl.reading import MarkerSource
from ammi_core.reading.cross import is_cross

MAIN_EFFECT = "Main effect"


def markers_for(
    trial: Trial,
    saved: Markers | None,
    files: MarkerSource | None,
    options: Mapping[str, Any],
    own: MarkerSource | None = None,
) -> Markers:
    """The markers in `files`; else those saved with the trial; else those in its `own` file.

    `options` are the fields of `MarkerOptions` that the user gave.
    """
    reading = MarkerOptions(**options)
    if files is not None:
        return read_markers(files, reading)
    if saved is None:
        if own is None or not is_cross(trial):
            raise AmmiError(f"{trial.name} holds no markers. Name the marker file too.")
        return read_markers(own, reading)
    if changed := [
        name for name in options if (name, options[name]) != ("population", saved.population)
    ]:
        raise AmmiError(
            f"The markers saved with {trial.name} were read as {saved.population}. To change "
            f"{listing(changed)}, name the marker file too."
        )
    return saved


def scan_settings(saved: QtlSettings | None, given: Mapping[str, Any]) -> QtlSettings:
    """The fields of `QtlSettings` that the user gave, over the saved ones or the defaults."""
    settings = replace(saved or QtlSettings(), **given)
    used = settings.for_method(settings.method)
    for name in given:
        if getattr(used, name) != given[name]:
            raise AmmiError(f"--{name} does not apply to --method {used.method}. Leave it out.")
    return used


def scan_analysis(
    analysis: Analysis,
    markers: Markers,
    settings: QtlSettings,
    progress: Progress = silent,
    notes: tuple[Note, ...] | None = None,
) -> QtlScan:
    """The scan of the table that `settings.method` names.

    It carries `notes` on the trial; by default, those on the file and its table of means.
    """
    method, means = settings.method, analysis.means
    if settings.uses_fit and not analysis.has_fit:
        raise AmmiError(
            f"This scan needs a fitted model, and too many cells of {means.trait} are empty for "
            "one. Scan the cell means (--method means) or use the mixed model (--method mixed)."
        )
    if method in ("aq", "waq"):
        analysis = _refitted(analysis, method == "waq", span(progress, 0, 0.1))
    data = Phenotypes(
        means.genotypes,
        means.environments,
        means.values,
        first_scores=_first_scores(analysis),
        trait=means.trait,
        transformed="" if analysis.trait_label == means.trait else analysis.trait_label,
        notes=analysis.table.notes if notes is None else notes,
    )
    if method == "mixed":
        data = _with_precision(data, means)
    elif method == "scores":
        data = _with_summaries(data, analysis)
    elif method != "means":
        data = replace(data, predictions=analysis.fit.fitted, model=analysis.model_name)
    scan = run_scan(data, markers, settings, span(progress, 0.1, 1))
    if data.predictions is not None and analysis.terms == 0:
        text = (
            "The model keeps no interaction term, so its predictions cannot show a QTL that acts "
            "differently between environments. Keep a term, or scan the cell means."
        )
        return replace(scan, notes=(*scan.notes, Note(text, warning=True)))
    return scan


def _first_scores(analysis: Analysis) -> Floats | None:
    if not analysis.has_fit:
        return None
    scores = analysis.fit_with(max(analysis.terms, 1)).environment_scores
    return scores[:, 0] if scores.size else None


def weighting_for_waq(analysis: Analysis) -> str | None:
    """The weights in use; else those in the file; else those that the replicates give."""
    if analysis.settings.weights != "none":
        return analysis.settings.weights
    if analysis.means.given_weights is not None:
        return "given"
    return "error-variance" if np.any(analysis.means.error_variances > 0) else None


def _refitted(analysis: Analysis, weighted: bool, progress: Progress) -> Analysis:
    """By least squares, with as many terms as the analysis keeps, so that AQ and WAQ compare."""
    weights = weighting_for_waq(analysis) if weighted else "none"
    if weights is None:
        raise AmmiError(
            f"WAQ needs weights, and {analysis.means.trait} has no replicates, standard errors or "
            "weights. Add one of these, give each environment a weight, or use AQ."
        )
    settings = analysis.settings
    return analysis.with_settings(
        progress,
        weights=weights,
        robust="none",
        joint=settings.joint and weighted,
        terms=analysis.terms,
        tests=(),
        # An environment that a typed weight of 0 leaves out stays out of the unweighted fit.
        without_environments=settings.environments_left_out,
    )


def _with_summaries(data: Phenotypes, analysis: Analysis) -> Phenotypes:
    fit = analysis.fit
    # GGE fits no genotype main effect, so the genotypes' means stand in.
    table, axis = (fit.additive, "IPC") if fit.model == "ammi" else (analysis.completed, "PC")
    scores = {f"{axis}{term + 1}": fit.genotype_scores[:, term] for term in range(fit.terms)}
    summaries = {MAIN_EFFECT: table.mean(axis=1)} | scores
    return replace(data, summaries=summaries, model=analysis.model_name)


def _with_precision(data: Phenotypes, means: CellMeans) -> Phenotypes:
    """The cells' error variances, from the file's weights or else from the standard errors."""
    values, variances, known_scale = means.values, means.standard_errors**2, True
    if (weights := means.given_weights) is not None:
        values = np.where(weights == 0, np.nan, values)
        given = 1 / np.where(weights > 0, weights, np.nan)
        stated = np.isfinite(given) & means.observed
        known_scale = bool(np.allclose(given[stated], variances[stated], rtol=1e-6, atol=0))
        variances = given
    known = np.isfinite(variances) & means.observed
    # A cell of unknown precision counts as a typical one of its environment.
    typical = [np.median(v[k]) if k.any() else 0 for v, k in zip(variances.T, known.T, strict=True)]
    variances = np.where(known, variances, typical)
    return replace(data, means=values, variances=variances, known_scale=known_scale)
