"""Saving the open trial with its markers, and opening such a file."""

from collections.abc import Callable
from functools import partial

from ammi_core.analysis.pipeline import Analysis
from ammi_core.export.saved import load, save
from ammi_ui.shell.state import open_trial, work


def open_saved(content: bytes) -> None:
    saved = load(content)
    kept = {"markers": saved.markers, "qtl settings": saved.qtl}
    open_trial(saved.trial, saved.settings, extras={k: v for k, v in kept.items() if v})


def saver(analysis: Analysis) -> Callable[[], bytes]:
    current = work()
    assert current is not None
    markers, qtl = current.extras.get("markers"), current.extras.get("qtl settings")
    return partial(save, analysis.trial, analysis.settings, markers, qtl if markers else None)
