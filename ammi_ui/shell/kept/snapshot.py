"""A session's work as a small index and a few large parts, and back again.

The index holds every choice, and is sent whenever one changes. The parts hold the data, and are
sent once. A trial is kept as its files and read again; only one that they do not give is saved.
"""

import json
import secrets
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ammi_core._util.errors import AmmiError
from ammi_core._util.memo import Memo
from ammi_core.analysis.settings import Settings
from ammi_core.export.saved import Saved, load
from ammi_core.figures import LabelMoves
from ammi_core.qtl import MarkerOptions, QtlSettings
from ammi_core.reading import ReadOptions, Upload, read_trial
from ammi_ui.shell.kept.channel import DAMAGED, INDEX, Part
from ammi_ui.shell.state import Work

Files = tuple[tuple[Upload, ...], ReadOptions]


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    value.encode()  # half a surrogate pair could never be shown
    return value


def _texts(values: Sequence[object]) -> list[str]:
    return [_text(value) for value in values]


# The entries of `Work.extras` that are lists of uploads.
EXTRA_FILES = ("marker files", "covariate files")
# The small entries of `Work.extras`: how each becomes JSON, and how it is checked on its return.
EXTRAS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "example": (str, _text),
    "label moves": (LabelMoves.to_plain, LabelMoves.from_plain),
    "marker error": (str, lambda text: AmmiError(_text(text))),
    "marker options": (asdict, lambda plain: MarkerOptions(**plain)),
    "qtl overlays": (list, _texts),
    "qtl settings": (QtlSettings.to_plain, QtlSettings.from_plain),
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    work: Work | None
    unread: Files | None = None  # files that await the answer to a question
    choices: Mapping[str, Any] = field(default_factory=dict)  # of widgets, by key
    jobs: Sequence[str] = ()  # the names of those that had not ended


def is_plain_choice(value: object) -> bool:
    """Whether a widget's value comes back from JSON as it was."""
    values = value if isinstance(value, list) else [value]
    return all(each is None or type(each) in (str, int, float, bool) for each in values)


def written(snapshot: Snapshot, before: Mapping[str, Part]) -> tuple[str, dict[str, Part]]:
    """The index, and the parts by name. One that was in `before` keeps its name."""
    names = {tuple(map(id, part.sources)): name for name, part in before.items()}
    parts: dict[str, Part] = {}

    def named(part: Part) -> str:
        name = names.setdefault(tuple(map(id, part.sources)), secrets.token_hex(8))
        parts[name] = part
        return name

    def files(uploads: Sequence[Upload]) -> list[list[str]]:
        return [[upload.name, named(_file_part(upload.content))] for upload in uploads]

    index: dict[str, Any] = {"choices": snapshot.choices, "jobs": snapshot.jobs}
    if snapshot.unread:
        index["unread"] = {"files": files(snapshot.unread[0]), "read": asdict(snapshot.unread[1])}
    if work := snapshot.work:
        extras = {key: value for key, value in work.extras.items() if value is not None}
        from_files = work.uploads and work.reading and work.reading.trial is work.trial
        index["work"] = {
            "files": files(work.uploads),
            "read": asdict(work.read_options),
            "saved": None if from_files and "markers" not in extras else named(_saved_part(work)),
            "settings": asdict(work.settings),
            "extra files": {key: files(extras[key]) for key in EXTRA_FILES if key in extras},
            "markers removed": "markers" in work.extras and "markers" not in extras,
            "extras": {key: EXTRAS[key][0](extras[key]) for key in EXTRAS if key in extras},
        }
    text = json.dumps(index, separators=(",", ":"))
    return f"{zlib.crc32(text.encode()):08x}{text}", parts


def read(contents: Mapping[str, bytes]) -> tuple[Snapshot, dict[str, Part]]:
    """The inverse of `written`. Whatever it is given, any failure is an `AmmiError`."""
    parts: dict[str, Part] = {}

    def files(entries: Sequence[Sequence[str]]) -> tuple[Upload, ...]:
        parts.update({part: _file_part(contents[part]) for _, part in entries})
        return tuple(Upload(_text(name), contents[part]) for name, part in entries)

    try:
        checksum, text = contents[INDEX][:8], contents[INDEX][8:]
        if int(checksum, 16) != zlib.crc32(text):
            raise AmmiError(DAMAGED)
        index = json.loads(text)
        work, unread = None, None
        if kept := index.get("work"):
            work = _work(kept, files(kept["files"]), contents)
            extra = kept["extra files"]
            work.extras |= {key: files(extra[key]) for key in EXTRA_FILES if key in extra}
            if kept["saved"]:
                parts[kept["saved"]] = _saved_part(work)
        if kept := index.get("unread"):
            unread = files(kept["files"]), ReadOptions(**kept["read"])
        choices = {key: value for key, value in index["choices"].items() if is_plain_choice(value)}
        return Snapshot(work, unread, choices, _texts(index["jobs"])), parts
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise AmmiError(DAMAGED) from error


def _work(kept: Mapping[str, Any], uploads: tuple[Upload, ...], parts: Mapping[str, bytes]) -> Work:
    options, settings = ReadOptions(**kept["read"]), Settings(**kept["settings"])
    extras = {key: EXTRAS[key][1](value) for key, value in kept["extras"].items()}
    reading = read_trial(uploads, options) if uploads else None
    if kept["saved"] is None and reading:
        trial = reading.trial
    else:
        saved = load(parts[kept["saved"]])
        trial = saved.trial
        if saved.markers:
            extras["markers"] = saved.markers
    if kept["markers removed"]:
        extras["markers"] = None
    return Work(trial, settings, Memo(len(trial.plots)), uploads, options, reading, extras=extras)


def _file_part(content: bytes) -> Part:
    return Part((content,), lambda: content)


def _saved_part(work: Work) -> Part:
    """The settings are in the index, so that a change of one does not send the trial again."""
    markers = work.extras.get("markers")
    return Part((work.trial, markers), Saved(work.trial, Settings(), markers).content)
