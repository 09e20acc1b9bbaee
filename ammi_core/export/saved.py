"""A saved analysis: the data and every setting, as gzipped JSON. See docs/saved-analyses.md.

Every later release must open the files that this one writes.
"""

import gzip
import json
import zlib
from dataclasses import asdict, dataclass, field, fields
from typing import Any, NoReturn

from ammi_core._util.errors import AmmiError, LimitError
from ammi_core._util.limits import MEGABYTE, SHEET_CELLS, UNPACKED, UPLOAD
from ammi_core._util.trial import Trial
from ammi_core.analysis.options import READ_NAMES
from ammi_core.analysis.settings import SETTING_NAMES, Settings
from ammi_core.export.saved_trial import damaged, entries, trial_from_plain, trial_to_plain
from ammi_core.figures import LabelMoves
from ammi_core.figures.biplots.label_moves import NO_MOVES
from ammi_core.qtl import Markers, QtlSettings
from ammi_core.reading import ReadOptions
from ammi_core.terms.catalogue import TERM_TESTS

SUFFIX = ".ammi"
FORMAT = "ammi-workbench"
VERSION = 2

_PARTS_1 = ("format", "version", "settings", "trial", "markers", "qtl")
_SETTINGS_SINCE_2: dict[str, Any] = {
    "without_plots": [],
    "corrected_plots": [],
    "transform": "none",
    "confirm": False,
    "check": [],
}

_GZIP = b"\x1f\x8b"
_OPENING = f'{{"format":"{FORMAT}"'.encode()
# A list, an object or a named entry costs far more to parse than a number; real files hold few.
_VALUES_PER_CONTAINER = 20


@dataclass(frozen=True, eq=False)
class Saved:
    trial: Trial
    settings: Settings
    markers: Markers | None = None
    qtl: QtlSettings | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)  # only what the user chose
    moves: LabelMoves = NO_MOVES

    def content(self) -> bytes:
        """Return the file. Defaults are written out, so a later change of one leaves it alone."""
        chosen = {name: value for name, value in asdict(self.reading).items() if value}
        document = {
            "format": FORMAT,
            "version": VERSION,
            "settings": asdict(self.settings),
            "reading": {name: value for name, value in chosen.items() if name != "trait"},
            "trial": trial_to_plain(self.trial),
            "markers": self.markers.to_plain() if self.markers else None,
            "qtl": self.qtl.to_plain() if self.qtl else None,
            "labels": self.moves.to_plain(),
        }
        text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        return gzip.compress(text.encode(errors="replace"), compresslevel=6, mtime=0)


def save(trial: Trial, settings: Settings, *rest: Any, **named: Any) -> bytes:
    """Return the file that holds these fields of `Saved`."""
    return Saved(trial, settings, *rest, **named).content()


def is_saved(name: str, content: bytes) -> bool:
    """By the file's name, or by its first bytes if it was renamed."""
    if name.lower().endswith(SUFFIX):
        return True
    try:
        return _unzipper().decompress(content[:4096], len(_OPENING)) == _OPENING
    except zlib.error:
        return False


def load(content: bytes) -> Saved:
    """Trusts nothing in the file: whatever it holds, the outcome is a `Saved` or an `AmmiError`."""
    document = _parse(_unpack(content))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise _foreign()
    version = document.get("version")
    if type(version) is not int or not 1 <= version < 10**6:
        raise damaged("its format version is not a whole number from 1")
    if version > VERSION:
        raise AmmiError(
            f"This analysis was saved by a newer AMMI Workbench (format version {version}); this "
            f"one reads up to version {VERSION}. Update AMMI Workbench to open it."
        )
    if version == 1:
        document = _from_version_1(document)
    entries(document, "the file", (*_PARTS_1, "reading", "labels"))
    settings = entries(document["settings"], "settings", SETTING_NAMES)
    trial, markers, qtl = (
        trial_from_plain(document["trial"], version),
        document["markers"],
        document["qtl"],
    )
    names = len(trial.plots) + len(trial.traits) + len(trial.unreadable) + len(TERM_TESTS)
    values = len(trial.plots) * (len(trial.traits) + 1)
    for name, value in settings.items():
        most = values if name in ("without_plots", "corrected_plots") else names
        if isinstance(value, list | dict) and len(value) > most:
            raise damaged(f"{name} lists more than the trial holds")
    if qtl is not None:
        entries(qtl, "qtl", [each.name for each in fields(QtlSettings)])
    try:
        return Saved(
            trial,
            Settings(**settings),
            None if markers is None else Markers.from_plain(markers, version),
            None if qtl is None else QtlSettings.from_plain(qtl),
            _reading(document["reading"]),
            LabelMoves.from_plain(document["labels"]),
        )
    except LimitError:
        raise
    except AmmiError as error:
        raise AmmiError(f"The saved analysis cannot be opened. {str(error)[:400]}") from error


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """Return the same in version 2's entries, with the values that change no result."""
    entries(document, "the file", _PARTS_1)
    names = [name for name in SETTING_NAMES if name not in _SETTINGS_SINCE_2]
    settings = entries(document["settings"], "settings", names) | _SETTINGS_SINCE_2
    return document | {"settings": settings, "reading": {}, "labels": []}


def _reading(plain: object) -> ReadOptions:
    """A record of how the file was read. An option that is absent was left to detection."""
    present = [name for name in READ_NAMES if isinstance(plain, dict) and name in plain]
    try:
        return ReadOptions(**entries(plain, "reading", present))
    except (TypeError, ValueError) as error:
        raise damaged("reading holds the wrong kind of value") from error


def _unzipper() -> "zlib._Decompress":
    return zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)


def _unpack(content: bytes) -> bytes:
    UPLOAD.check(len(content) / MEGABYTE, "The saved analysis has")
    if not content.startswith(_GZIP):
        raise _foreign()
    unzipper, pieces, rest = _unzipper(), [], content
    size = values = containers = 0
    # Counted while unpacking, so that a file past a limit is never held whole, let alone parsed.
    while not unzipper.eof:
        try:
            piece = unzipper.decompress(rest, 8 * MEGABYTE)
        except zlib.error as error:
            raise damaged("its contents do not match their checksum") from error
        if not piece and not unzipper.eof:
            raise damaged("it is cut short")
        rest, size = unzipper.unconsumed_tail, size + len(piece)
        values += piece.count(b",")
        containers += sum(map(piece.count, (b"[", b"{", b":")))
        UNPACKED.check(size / MEGABYTE, "The saved analysis unpacks to at least")
        cells = max(values, containers * _VALUES_PER_CONTAINER)
        SHEET_CELLS.check(cells, "The saved analysis holds as much as")
        pieces.append(piece)
    if unzipper.unused_data:
        raise damaged("something was added to its end")
    return b"".join(pieces)


def _parse(text: bytes) -> Any:
    try:
        document = json.loads(text.decode(), parse_constant=_refuse, object_pairs_hook=_once_each)
        if b"\\ud" in text or b"\\uD" in text:  # half a surrogate pair could never be shown
            json.dumps(document, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        if not text.startswith(_OPENING):
            raise _foreign() from error
        raise damaged("it does not hold valid JSON") from error
    return document


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise damaged("it gives the same entry twice")
    return found


def _foreign() -> AmmiError:
    return AmmiError(
        "This is not an analysis saved by AMMI Workbench. If it is a spreadsheet, give it back "
        "its own ending, such as .csv or .xlsx."
    )
