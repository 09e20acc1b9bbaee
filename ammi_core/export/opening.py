"""From a spreadsheet or a saved analysis, and the user's options, to what there is to analyse."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ammi_core._util.errors import AmmiError, listing
from ammi_core._util.trial import Trial
from ammi_core.analysis.option_values import switch
from ammi_core.analysis.options import COVARIATE_NAMES, READ_NAMES, check_names
from ammi_core.analysis.pipeline import default_trait
from ammi_core.analysis.settings import SETTING_NAMES, Settings
from ammi_core.export.saved import Saved, is_saved, load
from ammi_core.means import INDEX
from ammi_core.reading import ReadOptions, Source, Upload, as_upload, read_trial
from ammi_core.reading.covariates import add_covariates


def open_source(source: Source, options: Mapping[str, Any]) -> Saved:
    """Return the trial with its settings. Options override the settings of a saved analysis."""
    check_names(options)
    given = {name: value for name, value in options.items() if value is not None}
    chosen = {name: value for name, value in given.items() if name in SETTING_NAMES}
    reading = {name: value for name, value in given.items() if name in READ_NAMES}
    for name in chosen.keys() & {"index", "environment_weights"}:  # checked before they are used
        chosen[name] = getattr(Settings(**{name: chosen[name]}), name)
    typed_weights = chosen.get("environment_weights")
    if typed_weights and chosen.setdefault("weights", "environment") != "environment":
        raise AmmiError("environment_weights cannot go with other weights. Give one or the other.")

    if isinstance(source, str | os.PathLike):
        source = as_upload(source)
    if isinstance(source, Upload) and is_saved(source.name, source.content):
        opened = _reopened(source, chosen, reading)
    else:
        opened = _read(source, Settings(**chosen), reading)
    settings = _with_direction(opened.trial, opened.settings, given.get("lower_is_better"))
    trial = opened.trial
    for name, side in COVARIATE_NAMES.items():
        if name in given:
            trial = add_covariates(trial, given[name], side)
    return replace(opened, trial=trial, settings=settings)


def _read(source: Source, settings: Settings, reading: dict[str, Any]) -> Saved:
    indexed = settings.index and settings.trait in (None, INDEX)
    options = ReadOptions(**reading)
    read = read_trial(source, replace(options, trait=None) if indexed else options)
    if not indexed:
        settings = replace(settings, trait=read.options.trait)
    return Saved(read.trial, settings, reading=replace(options, trait=None))


def _reopened(upload: Upload, chosen: dict[str, Any], reading: dict[str, Any]) -> Saved:
    saved = load(upload.content)
    wanted = replace(replace(saved.reading, **reading), trait=None)
    if misplaced := [n for n in READ_NAMES if getattr(wanted, n) != getattr(saved.reading, n)]:
        raise AmmiError(
            f"{upload.name} is a saved analysis, whose spreadsheet has been read already. Leave "
            f"out {listing(misplaced)}, or analyse the spreadsheet itself."
        )
    settings = saved.settings
    trait = chosen.get("trait", INDEX if chosen.get("index") else settings.trait)
    if trait != settings.trait:
        settings = settings.for_trait(str(trait))
    return replace(saved, settings=replace(settings, **chosen))


def _with_direction(trial: Trial, settings: Settings, lower_is_better: object) -> Settings:
    if lower_is_better is None:
        return settings
    trait = settings.trait or default_trait(trial, settings)
    lower = [name for name in settings.lower_traits if name != trait]
    lower += [trait] * switch(lower_is_better, "lower_is_better")
    return replace(settings, lower_traits=tuple(lower))
