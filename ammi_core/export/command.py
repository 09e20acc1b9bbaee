"""The command that repeats an analysis, quoted for a POSIX shell such as bash or zsh."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ammi_core.analysis.settings import Settings
from ammi_core.reading import ReadOptions


def command_line(
    files: Sequence[str], settings: Settings | None = None, reading: ReadOptions | None = None
) -> str:
    """Leave out `settings` for a saved analysis, which holds its own."""
    options: dict[str, Any] = {}
    if settings:
        options = _changed(reading or ReadOptions()) | _changed(settings)
        options["seed"] = settings.seed
        options["lower_is_better"] = settings.trait in options.pop("lower_traits", ())
        if settings.weights != "environment":  # typed weights are kept while others are in use
            options.pop("environment_weights", None)
    return spelled("analyze", files, options)


def spelled(command: str, files: Sequence[str], options: Mapping[str, Any]) -> str:
    words = ["ammi", command, *(f"./{name}" if name.startswith("-") else name for name in files)]
    for name, value in options.items():
        words += _flags(name, value)
    return shlex.join(words)


def _changed(options: Settings | ReadOptions) -> dict[str, Any]:
    defaults = asdict(type(options)())
    return {name: value for name, value in asdict(options).items() if value != defaults[name]}


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = "--test" if name == "tests" else "--" + name.replace("_", "-")
    if isinstance(value, bool):
        yield from [flag] * value
        return
    for item in value if isinstance(value, tuple | list) else [value]:
        if name == "without_cells":
            text = "=".join(part.replace("=", "\\=") for part in item)
        else:
            text = "=".join(map(str, item)) if isinstance(item, tuple) else str(item)
        yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]
