"""The one public function, and the options that it shares with the command line."""

from collections.abc import Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

from ammi_core.analysis import Analysis, default_trait, run_analysis
from ammi_core.errors import AmmiError
from ammi_core.means import INDEX
from ammi_core.progress import Progress, silent
from ammi_core.reading import ReadOptions, Source, read_trial
from ammi_core.settings import SETTING_NAMES, Settings, switch
from ammi_core.trial import Trial

READ_NAMES = tuple(field.name for field in fields(ReadOptions))
OPTION_NAMES = {*READ_NAMES, *SETTING_NAMES, "lower_is_better"} - {"lower_traits"}


def analyze(source: Source, **options: Any) -> Analysis:
    """Analyse one trait of a multi-environment trial. `.to_dict()` gives the results.

    `source` is the path of a spreadsheet or a saved analysis, a list of paths with one
    environment each, or a DataFrame. The options are the flags of `ammi analyze`, spelled with
    underscores; one that is left out or None is detected or takes its default. Bad input raises
    `AmmiError`.

    >>> analyze("trial.xlsx", model="gge", tests=["permutation"], seed=1).to_dict()["terms"]
    """
    return analyze_with_progress(source, options, silent)


def analyze_with_progress(
    source: Source, options: Mapping[str, Any], progress: Progress
) -> Analysis:
    return run_analysis(*open_trial(source, options), progress)


def open_trial(source: Source, options: Mapping[str, Any]) -> tuple[Trial, Settings]:
    for name in options.keys() - OPTION_NAMES:
        hint = [f" Did you mean {close}?" for close in get_close_matches(name, OPTION_NAMES, 1)]
        raise AmmiError(f"There is no option {name}.{''.join(hint)} `ammi analyze --help` has all.")
    given = {name: value for name, value in options.items() if value is not None}
    chosen = {name: value for name, value in given.items() if name in SETTING_NAMES}
    reading = {name: value for name, value in given.items() if name in READ_NAMES}
    if "environment_weights" in chosen:
        chosen.setdefault("weights", "environment")
    settings = Settings(**chosen)
    if settings.index and settings.trait == INDEX:
        del reading["trait"]
    trial = read_trial(source, ReadOptions(**reading)).trial
    if "trait" in reading and settings.trait not in {*trial.traits, *trial.unreadable}:
        settings = replace(settings, trait=next(iter(trial.traits)))  # the reader's spelling of it
    return trial, _with_direction(trial, settings, given.get("lower_is_better"))


def _with_direction(trial: Trial, settings: Settings, lower_is_better: object) -> Settings:
    if lower_is_better is None:
        return settings
    trait = settings.trait or default_trait(trial, settings)
    lower = [name for name in settings.lower_traits if name != trait]
    lower += [trait] * switch(lower_is_better, "lower_is_better")
    return replace(settings, lower_traits=tuple(lower))
