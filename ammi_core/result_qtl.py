"""What `Result.scan_qtl` does, and what it returns. The names of `QtlResult` are public."""

import html
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.qtl import markers_for, scan_settings
from ammi_core.export.saved import Saved
from ammi_core.qtl import MarkerOptions, QtlScan, QtlSettings
from ammi_core.qtl.reading import MarkerSource
from ammi_core.results import qtl

__all__ = ["MarkerSource", "QtlResult", "scan_opened"]

_MOST_ROWS = 20  # of the table of peaks in a notebook


def scan_opened(
    opened: Saved,
    analysis: Analysis,
    markers: MarkerSource | None,
    options: Mapping[str, Any],
    own: MarkerSource | None = None,
) -> QtlScan:
    """Return the scan that `options`, the flags of `ammi qtl`, ask for. None is "not given".

    With no `markers`, those saved in `opened` serve, or those in the trial's `own` cross file.
    """
    given = {name: value for name, value in options.items() if value is not None}
    reading = {f.name: given.pop(f.name) for f in fields(MarkerOptions) if f.name in given}
    usual = QtlSettings(alpha=analysis.settings.alpha, seed=analysis.settings.seed)
    settings = scan_settings(opened.qtl or usual, given)
    calls = markers_for(opened.trial, opened.markers, markers, reading, own)
    return qtl.scan_with_notes(analysis, calls, settings)


class QtlResult:
    """A scan of the genome."""

    def __init__(self, scan: QtlScan) -> None:
        self._scan = scan

    @property
    def peaks(self) -> pd.DataFrame:
        """A row for each peak above the threshold. The headers give the unit of the positions."""
        return qtl.peak_tables(self._scan)[0].frame

    @property
    def curves(self) -> pd.DataFrame:
        """The test statistic at each position, a column for each curve."""
        return qtl.curve_table(self._scan).frame

    @property
    def thresholds(self) -> pd.DataFrame:
        """A row for each curve, with the score that a peak must exceed."""
        return qtl.threshold_table([self._scan]).frame

    @property
    def notes(self) -> list[str]:
        """Warnings on the peaks, the trial and the markers, and how the files were read."""
        return [note.text for note in self._scan.notes]

    def summary(self) -> str:
        """Return the answer in words, with the warnings."""
        return "\n\n".join(self._paragraphs())

    def _paragraphs(self) -> list[str]:
        found = qtl.scan_finding(self._scan)
        warnings = (f"Warning: {text}" for text in found.warnings)
        return [": ".join(qtl.scan_heading(self._scan)), found.text, *warnings]

    def to_dict(self) -> dict[str, Any]:
        """Return what `ammi qtl --json` prints."""
        return self._scan.to_dict()

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        words = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in self._paragraphs())
        peaks = qtl.peak_tables(self._scan)[0].main.frame
        table = peaks.to_html(index=False, max_rows=_MOST_ROWS) if len(peaks) else ""
        # Notebooks would read a name between dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{words}{table}</div>'
