"""`ammi study`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ammi_core._util.errors import AmmiError, counted
from ammi_core.cli.options import Json
from ammi_core.cli.terminal import plain_errors, print_json, progress_bar, text_console

if TYPE_CHECKING:
    from ammi_core.simulation.outcome import Outcome
    from ammi_core.simulation.runner import Folder
    from ammi_core.simulation.study import Plan


def study(
    name: Annotated[
        str | None, Argument(help="Leave it out to list the studies and their settings.")
    ] = None,
    runs: Annotated[int | None, Option(help="Default: enough for a first picture.")] = None,
    seed: Annotated[int | None, Option(help="Default: a fixed one.")] = None,
    json: Json = False,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting. May be repeated.")
    ] = None,
    trial: Annotated[
        Path | None, Option(metavar="FILE", help="Imitate this trial instead of an example.")
    ] = None,
    trait: Annotated[str | None, Option(help="Its trait. Default: the first.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    chunks: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Keep finished runs here, for a longer study to build on."),
    ] = None,
) -> None:
    """Rerun a paper's simulation study. An interrupted run resumes."""
    with plain_errors():
        if name is None:
            if json:
                raise AmmiError("Name a study. `ammi study` without --json lists them.")
            _print_studies()
            return
        plan = _plan(name, settings or [], seed, trial, trait)
        outcome = _run(plan, runs, scheduler, chunks)
    if json:
        print_json(outcome.to_dict())
    else:
        _print_outcome(outcome)


def _plan(
    name: str, settings: list[str], seed: int | None, trial: Path | None, trait: str | None
) -> "Plan":
    from ammi_core._util.batches import DEFAULT_SEED
    from ammi_core.simulation.catalogue import make_plan

    given: dict[str, str] = {}
    for text in settings:
        key, equals, value = text.partition("=")
        if not equals or key in given:
            raise AmmiError(f"--set cannot be {text!r}. Write each setting once, as NAME=VALUE.")
        given[key] = value
    own = None
    if trial:
        from ammi_core.api import analyze

        own = analyze(trial, trait=trait, terms=0).means.to_numpy()
    elif trait:
        raise AmmiError("--trait belongs to a trial of your own. Give its file with --trial.")
    return make_plan(name, given, DEFAULT_SEED if seed is None else seed, own)


def _run(plan: "Plan", runs: int | None, scheduler: str | None, chunks: Path | None) -> "Outcome":
    from ammi_core.simulation.catalogue import STUDIES
    from ammi_core.simulation.executors import RESUME, dask_cluster, local_processes
    from ammi_core.simulation.outcome import summarise
    from ammi_core.simulation.runner import Folder, Store, run_study

    chosen = STUDIES[plan.study]
    folder = Folder(chunks) if chunks else _cache_folder()
    store: Store = folder or {}
    pool = local_processes() if scheduler is None else dask_cluster(scheduler)
    try:
        with pool as executor, progress_bar(chosen.label) as progress:
            values = run_study(
                plan, chosen.runs if runs is None else runs, executor, store, progress
            )
    except KeyboardInterrupt:
        print(f"Stopped. {RESUME}" if folder else "Stopped.", file=sys.stderr)
        raise
    if folder and not chunks:
        folder.forget(plan)
    return summarise(plan, values)


def _cache_folder() -> "Folder | None":
    from ammi_core.simulation.runner import Folder

    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        return Folder(Path(home or Path.home() / ".cache", "ammi-workbench", "studies"))
    except (AmmiError, RuntimeError):  # a read-only home, or none
        print("This run cannot resume, for want of a cache folder. See --chunks.", file=sys.stderr)
        return None


def _print_studies() -> None:
    from rich.table import Table

    from ammi_core.simulation.catalogue import STUDIES

    console = text_console()
    for name, each in STUDIES.items():
        console.print(name, style="bold")
        console.print(f"{each.question} ({each.source.short})")
        table = Table("--set", "Default", "Values", box=None)
        for control in each.controls:
            need = control.only_if
            where = f" (where {need[0]} is {' or '.join(need[1])})" if need else ""
            table.add_row(control.name, str(control.default), control.allowed + where)
        console.print(table, "")


def _print_outcome(outcome: "Outcome") -> None:
    from rich import box
    from rich.table import Table

    from ammi_core.simulation.outcome import readable_table

    console, chosen = text_console(), outcome.study
    console.print(chosen.question, style="bold")
    console.print(f"{counted(outcome.runs, 'run')}; {outcome.setting_text}.")
    for title, measures in chosen.panels.items():
        rows = readable_table(outcome, measures)
        table = Table(title=title, box=box.SIMPLE_HEAD, title_justify="left")
        for heading in rows[0]:
            table.add_column(heading, overflow="fold")
        for row in rows:
            table.add_row(*row.values())
        console.print("", table, sep="\n")
    for text in (chosen.lesson, chosen.paper, *(note.text for note in outcome.notes)):
        console.print(text, end="\n\n")
