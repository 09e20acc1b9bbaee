"""The table of studies, and how a request for one becomes a checked plan."""

from collections.abc import Mapping
from functools import cache

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.errors import AmmiError
from ammi_core._util.examples import EXAMPLES
from ammi_core._util.methods import choose
from ammi_core.simulation.controls import OWN, SEED, TRIAL, read_settings
from ammi_core.simulation.studies import (
    contamination,
    false_positives,
    fr_vs_bootstrap,
    imputation,
    qtl_power,
)
from ammi_core.simulation.study import CELLS, Plan

STUDIES = {
    "false-positives": false_positives.STUDY,
    "fr-vs-bootstrap": fr_vs_bootstrap.STUDY,
    "imputation": imputation.STUDY,
    "contamination": contamination.STUDY,
    "qtl-power": qtl_power.STUDY,
}


def make_plan(
    name: str, given: Mapping[str, object], seed: int = DEFAULT_SEED, own: Floats | None = None
) -> Plan:
    """The checked plan of a study. `own` is the user's table of means, for it to imitate."""
    study = choose(STUDIES, name, "The study")
    if own is not None:
        if TRIAL not in study.controls:
            raise AmmiError(f"The study {name} makes its own trials. Leave out --trial.")
        if given.get(TRIAL.name, OWN) != OWN:
            raise AmmiError("Both an example and your own trial are named. Leave out one of them.")
        CELLS.check(own.size, "For a study, this trial is too large: it has")
        given = {**given, TRIAL.name: OWN}
    settings = read_settings(study.controls, given)
    trial = settings.get(TRIAL.name)
    if trial == OWN and own is None:
        raise AmmiError("The study is set to use your own trial. Give its file with --trial.")
    table = own if trial in (None, OWN) else _example_table(trial)
    plan = Plan(name, settings, int(SEED.parse(seed)), table)
    study.notes(plan)  # refuses here what a worker would otherwise fail on
    return plan


@cache
def _example_table(key: str) -> Floats:
    from ammi_core.means import first_stage
    from ammi_core.reading import read_trial

    trial = read_trial(EXAMPLES[key].path).trial
    return first_stage(trial, next(iter(trial.traits))).means.values
