"""Limits on input size, each set by an environment variable."""

import os
from dataclasses import dataclass

from ammi_core._util.errors import AmmiError, LimitError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable, "").strip()
        if not text:
            return self.default
        if not text.isdecimal() or int(text) < 1:
            raise AmmiError(f"{self.variable} is set to {text!r}. Set it to a whole number from 1.")
        return int(text)

    def check(self, amount: float, what: str) -> None:
        """Refuse `amount` if it is over the limit. `what` starts the sentence: "The file has"."""
        if amount > self.value:
            raise LimitError(
                f"{what} {-int(-amount // 1):,} {self.unit}, over the limit of {self.value:,}. "
                f"Reduce it, or have the limit {self.variable} raised."
            )


MEGABYTE = 2**20

UPLOAD = Limit("AMMI_MAX_UPLOAD_MB", 50, "MB")
UNPACKED = Limit("AMMI_MAX_UNPACKED_MB", 300, "MB")
SHEET_CELLS = Limit("AMMI_MAX_SHEET_CELLS", 20_000_000, "spreadsheet cells")
TABLE_CELLS = Limit("AMMI_MAX_TABLE_CELLS", 2_000_000, "genotype × environment cells")
MARKERS = Limit("AMMI_MAX_MARKERS", 50_000, "markers")
RESAMPLES = Limit("AMMI_MAX_RESAMPLES", 1_000_000, "resamples")
