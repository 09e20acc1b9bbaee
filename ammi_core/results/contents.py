"""What the results are made from."""

from dataclasses import dataclass

from ammi_core.analysis.advice import Series
from ammi_core.analysis.fit_choice import Alternative
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview
from ammi_core.analysis.validation import TermValidation
from ammi_core.imputation import Comparison
from ammi_core.qtl import QtlScan
from ammi_core.selection.bootstrap import Bootstrap


@dataclass(frozen=True, eq=False)
class Contents:
    """An analysis, and whichever slower work has been done for it."""

    analysis: Analysis
    bootstrap: Bootstrap | None = None
    overview: Overview | None = None
    validation: TermValidation | None = None
    imputations: Comparison | None = None
    fits: tuple[Alternative, ...] = ()
    scans: tuple[QtlScan, ...] = ()  # of one set of markers; the first leads

    @property
    def fitted(self) -> Analysis | None:
        """The analysis, if it has a fit."""
        return self.analysis if self.analysis.has_fit else None

    @property
    def series(self) -> Series | None:
        return self.analysis.advice.series
