"""The command that repeats an analysis, quoted for the user's shell."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from ammi_core.analysis.settings import Settings
from ammi_core.reading import ReadOptions

SHELLS = {"posix": "macOS or Linux", "powershell": "PowerShell", "cmd": "Command Prompt"}
_PLAIN_ON_WINDOWS = re.compile(r"(?!-[^-])[\w./=+-]+")
_TYPOGRAPHIC_QUOTES = "‘’‚‛"  # PowerShell takes each for '


def command_line(
    files: Sequence[str], settings: Settings | None = None, reading: ReadOptions | None = None
) -> str:
    """The line for a POSIX shell. Leave out `settings` for a saved analysis, which has its own."""
    options: dict[str, Any] = {}
    if settings:
        options = _changed(reading or ReadOptions()) | _changed(settings)
        options["seed"] = settings.seed
        options["lower_is_better"] = settings.trait in options.pop("lower_traits", ())
        if settings.weights != "environment":  # typed weights are kept while others are in use
            options.pop("environment_weights", None)
    return spelled("analyze", files, options)


def spelled(command: str, files: Sequence[str], options: Mapping[str, Any]) -> str:
    """The line for a POSIX shell that runs `ammi COMMAND` on these files with these options."""
    words = ["ammi", command, *(f"./{name}" if name.startswith("-") else name for name in files)]
    for name, value in options.items():
        value = value.name if isinstance(value, PurePath) else value  # a report is handed on
        words += _flags(name, value)
    return shlex.join(words)


def for_shell(line: str, shell: str) -> str:
    """A line for a POSIX shell, quoted again for one of `SHELLS`."""
    program, *words = shlex.split(line)
    if shell == "cmd":
        return " ".join([program, *map(_for_cmd, words)])
    if shell != "powershell":
        return line
    # PowerShell 5 and 7 pass such words on differently, except after the token that stops parsing.
    if any(not word or '"' in word or word.endswith("\\") for word in words):
        return " ".join([program, "--%", *map(_for_windows, words)])
    return " ".join([program, *map(_for_powershell, words)])


def _for_windows(word: str) -> str:
    """Quoted as a Windows program reads it: backslashes are special only before a quote."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def _for_cmd(word: str) -> str:
    """The Command Prompt expands %NAME% within quotes too, so each % goes outside them."""
    return "^%".join(part and _for_windows(part) for part in word.split("%")) or '""'


def _for_powershell(word: str) -> str:
    """Double quotes where they will do, so that most lines suit the Command Prompt as well."""
    if not re.search("[$`“”„]", word):
        return _for_windows(word)
    return "'" + re.sub(f"['{_TYPOGRAPHIC_QUOTES}]", r"\g<0>\g<0>", word) + "'"


def _changed(options: Settings | ReadOptions) -> dict[str, Any]:
    defaults = asdict(type(options)())
    return {name: value for name, value in asdict(options).items() if value != defaults[name]}


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = "--test" if name == "tests" else "--" + name.replace("_", "-")
    if isinstance(value, bool):
        yield from [flag] if value else ["--no-confirm"] * (name == "confirm")
        return
    for item in value if isinstance(value, tuple | list) else [value]:
        if name in ("without_cells", "without_plots", "corrected_plots"):
            text = "=".join(str(part).replace("=", "\\=") for part in item)
        else:
            text = "=".join(map(str, item)) if isinstance(item, tuple) else str(item)
        yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]
