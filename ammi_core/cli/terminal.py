"""What the commands share: errors, the progress bar, JSON and output files."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import Progress as Bar

from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress


@contextmanager
def plain_errors() -> Iterator[None]:
    """Bad input ends the command with its sentence and exit code 2."""
    try:
        yield
    except AmmiError as error:
        print(printable(str(error)), file=sys.stderr)
        raise typer.Exit(2) from None


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """On standard error, and only in a terminal."""
    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda done: bar.update(task, completed=done)


def text_console() -> Console:
    """Prints users' names as they are, brackets and colons included."""
    width = None if sys.stdout.isatty() else 110  # a file or a pipe has no width of its own
    return Console(markup=False, emoji=False, highlight=False, width=width)


def printable(text: str) -> str:
    """Control characters in a name must not reach the terminal as commands."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def print_json(results: object) -> None:
    """Print strict JSON, and nothing else."""
    print(json.dumps(results, allow_nan=False))


def check_outputs(inputs: list[Path], *outputs: Path | None) -> None:
    """Refuse before the work, not after it."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise AmmiError(f"{path} is already used by this command. Write to another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise AmmiError(f"{path} cannot be written. Name a file in a folder that exists.")
        taken.add(path.resolve())
