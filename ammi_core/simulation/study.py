"""What a study is: cases to simulate, and the numbers that one run measures on each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.bibliography import Source
from ammi_core._util.errors import Note
from ammi_core._util.limits import Limit
from ammi_core.qtl import Markers
from ammi_core.simulation.controls import Control, Value

ALPHA = 0.05
RUNS = Limit("AMMI_MAX_STUDY_RUNS", 1_000_000, "runs")
CELLS = Limit("AMMI_MAX_STUDY_CELLS", 30_000, "genotype × environment cells")


@dataclass(frozen=True, eq=False)
class Plan:
    """All that decides a study's result, but for the number of runs. It travels to the workers."""

    study: str
    settings: Mapping[str, Value]
    seed: int
    table: Floats | None = None  # the cell means that the study imitates; NaN where empty

    def stream(self, run: int, *part: int) -> np.random.Generator:
        """A run's draws depend on its number alone, not on its chunk or its worker."""
        return generator(self.seed, run, *part)


@dataclass(frozen=True)
class Measure:
    """A number that each run records, and how the runs are summarised."""

    label: str
    # A rate is the share of runs whose p-value is at most ALPHA.
    summary: Literal["rate", "mean", "median"]
    decimals: int | None  # None where the size follows the trial's unit
    ideal: float | None = None
    lowest: float = 0.0  # where an interval is cut off


@dataclass(frozen=True)
class StudyRow:
    """One row of a study's table: a case, and the method applied to it where rows differ so."""

    case: str
    method: str
    keys: Mapping[str, Value]  # the same, for programs
    published: Mapping[str, float] = field(default_factory=dict)  # by measure


@dataclass(frozen=True, eq=False)
class ExampleTrial:
    """One simulated trial, ready to save or to analyse."""

    plots: pd.DataFrame
    markers: Markers | None = None

    def to_csv(self) -> str:
        return self.plots.to_csv(index=False, float_format="%.10g", lineterminator="\n")

    def markers_csv(self) -> str:
        return self.markers.to_csv() if self.markers else ""


@dataclass(frozen=True)
class Study:
    """A simulation study: its texts, its settings, and the functions that run it."""

    label: str
    question: str
    design: str  # what one run does
    lesson: str
    paper: str  # what the paper found, and where we differ
    source: Source
    controls: tuple[Control, ...]
    measures: Mapping[str, Measure]
    panels: Mapping[str, tuple[str, ...]]  # a chart's axis title -> the measures drawn on it
    runs: int  # the default
    chunk: int  # runs in one piece of work, of under a second at the default settings
    lines: Callable[[Plan], Sequence[StudyRow]]
    run: Callable[[Plan, int], Floats]  # lines × measures; NaN where a method has no answer
    example_trial: Callable[[Plan, int, int], ExampleTrial]  # of a run, and a case counted from 0
    notes: Callable[[Plan], Sequence[Note]] = lambda _: ()  # raises if the plan cannot be run
    with_markers: bool = False
    published_as: str = "Paper"  # in a chart's legend

    @property
    def rates(self) -> list[str]:
        """The measures that are p-values."""
        return [key for key, measure in self.measures.items() if measure.summary == "rate"]


def case_names(lines: Iterable[StudyRow]) -> list[str]:
    """The names of the rows' cases, in order and without repeats."""
    return list(dict.fromkeys(line.case for line in lines))
