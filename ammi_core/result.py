"""What `analyze` returns."""

from typing import Any

from ammi_core.analysis.pipeline import Analysis
from ammi_core.export.json import as_json


class Result:
    """One trait of one trial, analysed."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values: what `ammi analyze --json` prints."""
        return as_json(self._analysis)
