"""A study's runs, summed up with their Monte Carlo intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import bdtr, betaincinv, stdtrit

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note
from ammi_core.simulation.catalogue import STUDIES
from ammi_core.simulation.study import ALPHA, Measure, Plan, Study, StudyRow, case_names


@dataclass(frozen=True)
class Estimate:
    """A measure's summary over the runs."""

    value: float
    interval: tuple[float, float] | None  # 95%; None with too few runs


@dataclass(frozen=True)
class SummaryRow:
    line: StudyRow
    estimates: Mapping[str, Estimate]  # by measure, where any run gave one


@dataclass(frozen=True, eq=False)
class Outcome:
    """A study's runs and their summary."""

    plan: Plan
    values: Floats  # runs × rows × measures
    rows: tuple[SummaryRow, ...]
    notes: tuple[Note, ...]

    @property
    def study(self) -> Study:
        return STUDIES[self.plan.study]

    @property
    def runs(self) -> int:
        return len(self.values)

    @property
    def cases(self) -> list[str]:
        return case_names(row.line for row in self.rows)

    @property
    def setting_text(self) -> str:
        pairs = {**self.plan.settings, "seed": self.plan.seed}
        return ", ".join(f"{name}={value}" for name, value in pairs.items())

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `ammi study`."""
        return {
            "study": self.plan.study,
            "runs": self.runs,
            "seed": self.plan.seed,
            "settings": dict(self.plan.settings),
            "rows": [
                {
                    **row.line.keys,
                    **dict.fromkeys(self.study.measures),
                    **{key: e.value for key, e in row.estimates.items()},
                    "intervals": {
                        k: list(e.interval) for k, e in row.estimates.items() if e.interval
                    },
                    "published": dict(row.line.published),
                }
                for row in self.rows
            ],
            "notes": [note.text for note in self.notes],
        }


def summarise(plan: Plan, values: Floats) -> Outcome:
    """The outcome of `values`, which are runs × rows × measures."""
    study = STUDIES[plan.study]
    rows, notes = [], list(study.notes(plan))
    for line, measured in zip(study.lines(plan), np.moveaxis(values, 0, -1), strict=True):
        estimates = {
            key: estimate(runs[np.isfinite(runs)], measure)
            for (key, measure), runs in zip(study.measures.items(), measured, strict=True)
            if np.isfinite(runs).any()
        }
        rows.append(SummaryRow(line, estimates))
    if failed := int(np.sum(~np.isfinite(values).any(axis=-1))):
        notes.append(
            Note(
                f"A method had no answer for {failed:,} of {values[..., 0].size:,} simulated "
                "tables. Its figures leave those out.",
                warning=True,
            )
        )
    return Outcome(plan, values, tuple(rows), tuple(notes))


def estimate(runs: Floats, measure: Measure) -> Estimate:
    """The rate, median or mean of one measure's runs, with its 95% interval."""
    count = len(runs)
    if measure.summary == "rate":  # Clopper–Pearson
        hits = int(np.sum(runs <= ALPHA))
        low = float(betaincinv(hits, count - hits + 1, 0.025)) if hits else 0.0
        high = float(betaincinv(hits + 1, count - hits, 0.975)) if hits < count else 1.0
        return Estimate(hits / count, (low, high))
    if measure.summary == "median":  # between two order statistics, whatever the distribution
        ordered = np.sort(runs)
        rank = int(np.sum(bdtr(np.arange(count // 2), count, 0.5) <= 0.025))
        ends = (float(ordered[rank - 1]), float(ordered[-rank])) if rank else None
        return Estimate(float(np.median(runs)), ends)
    mean = float(runs.mean())
    if count < 5:  # their spread is then too poorly known, and may be 0 by chance
        return Estimate(mean, None)
    margin = float(stdtrit(count - 1, 0.975) * runs.std(ddof=1) / np.sqrt(count))
    return Estimate(mean, (max(mean - margin, measure.lowest), mean + margin))


def readable(estimate: Estimate | None, measure: Measure) -> str:
    """An estimate and its interval: "0.051 (0.038 to 0.066)"."""
    if estimate is None:
        return "–"
    value, *ends = (_number(x, measure) for x in (estimate.value, *(estimate.interval or ())))
    return f"{value} ({ends[0]} to {ends[1]})" if ends else value


def _number(value: float, measure: Measure) -> str:
    if measure.decimals is None:
        return f"{value:.4g}"
    return f"{value:z.{measure.decimals}f}"


def readable_table(outcome: Outcome, measures: Sequence[str]) -> list[dict[str, str]]:
    """The rows as text, each measure followed by the paper's figure where it prints any."""
    table = []
    for row in outcome.rows:
        cells = {"Case": row.line.case} | ({"Method": row.line.method} if row.line.method else {})
        for key in measures:
            measure, published = outcome.study.measures[key], row.line.published.get(key)
            cells[measure.label] = readable(row.estimates.get(key), measure)
            if any(key in other.line.published for other in outcome.rows):
                heading = f"Paper: {measure.label}" if measures[1:] else "Paper"
                cells[heading] = "–" if published is None else _number(published, measure)
        table.append(cells)
    return table
