"""The one public function, and the options that it shares with the command line."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

from ammi_core._util.errors import AmmiError, listing
from ammi_core._util.trial import Trial
from ammi_core.analysis.pipeline import default_trait, run_analysis
from ammi_core.analysis.settings import SETTING_NAMES, Settings, switch
from ammi_core.export.saved import Saved, is_saved, load
from ammi_core.means import INDEX
from ammi_core.reading import ReadOptions, Source, Upload, as_upload, read_trial
from ammi_core.result import Result

READ_NAMES = tuple(field.name for field in fields(ReadOptions))
OPTION_NAMES = {*READ_NAMES, *SETTING_NAMES, "lower_is_better"} - {"lower_traits"}


def analyze(source: Source, **options: Any) -> Result:
    """Analyse one trait of a multi-environment trial. `.to_dict()` gives the results.

    `source` is the path of a spreadsheet or a saved analysis, a list of paths with one
    environment each, or a DataFrame. The options are the flags of `ammi analyze`, spelled with
    underscores; one that is left out or None is detected or takes its default. Bad input raises
    `AmmiError`.

    >>> analyze("trial.xlsx", model="gge", tests=["permutation"], seed=1).to_dict()["terms"]
    """
    opened = open_source(source, options)
    return Result(run_analysis(opened.trial, opened.settings))


def open_source(source: Source, options: Mapping[str, Any]) -> Saved:
    """What there is to analyse. Options override the settings of a saved analysis."""
    for name in options.keys() - OPTION_NAMES:
        hint = [f" Did you mean {close}?" for close in get_close_matches(name, OPTION_NAMES, 1)]
        raise AmmiError(f"There is no option {name}.{''.join(hint)} `ammi analyze --help` has all.")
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
    return replace(opened, settings=settings)


def _read(source: Source, settings: Settings, reading: dict[str, Any]) -> Saved:
    if settings.index and settings.trait in (None, INDEX):
        reading = reading | {"trait": None}
        return Saved(read_trial(source, ReadOptions(**reading)).trial, settings)
    read = read_trial(source, ReadOptions(**reading))
    return Saved(read.trial, replace(settings, trait=read.options.trait))


def _reopened(upload: Upload, chosen: dict[str, Any], reading: dict[str, Any]) -> Saved:
    if misplaced := sorted(reading.keys() - {"trait"}):
        raise AmmiError(
            f"{upload.name} is a saved analysis, whose spreadsheet has been read already. Leave "
            f"out {listing(misplaced)}, or analyse the spreadsheet itself."
        )
    saved = load(upload.content)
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
