"""One trait's plots on another scale, and the way back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.bibliography import BOX_COX
from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core._util.methods import Method, choose
from ammi_core._util.trial import Trial
from ammi_core.means.editing import INDEX
from ammi_core.means.plots import trait_values
from ammi_core.means.single_plots import describe_row

Formula = Callable[[Floats, float], Floats]  # of the values and the offset


@dataclass(frozen=True)
class Transform(Method):
    """The formulas take proportions where `bounded`, and otherwise the values as they are."""

    bounded: bool
    needs_offset: bool  # it is infinite at the ends of its range
    forward: Formula
    derivative: Formula
    inverse: Formula


TRANSFORMS: Mapping[str, Transform] = {
    "log": Transform(
        "Logarithm",
        "For traits whose differences and errors grow in proportion to the mean.",
        "the natural logarithm",
        (BOX_COX,),
        bounded=False,
        needs_offset=True,
        forward=lambda y, c: np.log(y + c),
        derivative=lambda y, c: 1 / (y + c),
        inverse=lambda z, c: np.exp(z) - c,
    ),
    "sqrt": Transform(
        "Square root",
        "For counts, whose variance grows in proportion to the mean.",
        "the square root",
        (BOX_COX,),
        bounded=False,
        needs_offset=False,
        forward=lambda y, _: np.sqrt(y),
        derivative=lambda y, _: 0.5 / np.sqrt(y),
        inverse=lambda z, _: np.maximum(z, 0) ** 2,
    ),
    "logit": Transform(
        "Logit",
        "For percentages or proportions, such as disease severity, whose differences shrink near "
        "0 and 100%.",
        "the logit",
        (),
        bounded=True,
        needs_offset=True,
        forward=lambda p, c: np.log((p + c) / (1 - p + c)),
        derivative=lambda p, c: 1 / (p + c) + 1 / (1 - p + c),
        inverse=lambda z, c: expit(z) * (1 + 2 * c) - c,
    ),
    "arcsine": Transform(
        "Arcsine of the square root",
        "For percentages or proportions that come from counts, such as germinated seeds.",
        "the arcsine of the square root, in radians",
        (),
        bounded=True,
        needs_offset=False,
        forward=lambda p, _: np.arcsin(np.sqrt(p)),
        derivative=lambda p, _: 0.5 / np.sqrt(p * (1 - p)),
        inverse=lambda z, _: np.sin(np.clip(z, 0, np.pi / 2)) ** 2,
    ),
}


@dataclass(frozen=True)
class TraitScale:
    """A transformation with the constants that one trait needs. Arrays keep their shape and NaN."""

    key: str  # in TRANSFORMS
    unit: float = 1.0  # 100 for percentages
    offset: float = 0.0  # added to each value ÷ unit; 0 unless one lies at an end of the range
    margin: float = 0.0  # half the least distance of any other value ÷ unit from an end

    @property
    def method(self) -> Transform:
        return TRANSFORMS[self.key]

    def forward(self, values: ArrayLike) -> Floats:
        """Original values on the transformed scale."""
        return self.method.forward(np.asarray(values, float) / self.unit, self.offset)

    def back(self, values: ArrayLike) -> Floats:
        """Transformed values on the original scale, kept within its range. It keeps their order."""
        original = self.method.inverse(np.asarray(values, float), self.offset)
        original = np.where(original < 1e-12 * self.offset, 0.0, original)
        return self.unit * (np.minimum(original, 1.0) if self.method.bounded else original)

    def derivative(self, values: ArrayLike) -> Floats:
        """The slope of `forward` at original values: the delta method's factor for an error.

        Where it is infinite, at an end of the range, the slope at `margin` from the end is used.
        """
        inside = np.asarray(values, float) / self.unit
        if not self.method.needs_offset:
            inside = np.clip(inside, self.margin, 1 - self.margin if self.method.bounded else None)
        return self.method.derivative(inside, self.offset) / self.unit

    def label(self, trait: str) -> str:
        """The transformed trait's name for an axis or a heading: "log(yield + 0.5)"."""
        offset = f" + {self.offset:g}" if self.offset and self.key == "log" else ""
        return f"{self.key}({trait}{offset})"


def scale_for(key: str, values: Floats) -> TraitScale:
    """The constants of transformation `key` for these values, all of them within its range."""
    method = TRANSFORMS[key]
    unit = 100.0 if method.bounded and (values > 1).any() else 1.0
    distances = np.minimum(values, unit - values) / unit if method.bounded else values
    inside = distances[distances > 0]
    margin = float(inside.min()) / 2 if len(inside) else 0.5
    offset = margin if method.needs_offset and len(inside) < len(values) else 0.0
    return TraitScale(key, unit, offset, margin)


def transformed(trial: Trial, trait: str, key: str) -> tuple[Trial, TraitScale]:
    """The trial with `trait` transformed under its own name, and the scale that was used.

    The trial's notes gain the rules that applied. By the delta method, given standard errors are
    multiplied by the transformation's slope, and weights are divided by its square.
    """
    choose(TRANSFORMS, key, "transform")
    values = trait_values(trial, trait)
    used = ~np.isnan(values)
    _check_range(trial, trait, key, values)
    scale = scale_for(key, values[used])
    slopes = np.where(used & np.isfinite(values), scale.derivative(values), 1.0)

    def carried(given: Mapping[str, Floats], power: int) -> dict[str, Floats]:
        return {name: x * slopes**power if name == trait else x for name, x in given.items()}

    # A value with no weight stays as it is, to be counted when it is left out.
    changed = np.where(used, scale.forward(values), trial.traits[trait])
    return replace(
        trial,
        traits={**trial.traits, trait: changed},
        standard_errors=carried(trial.standard_errors, 1),
        weights=carried(trial.weights, -2),
        notes=(*trial.notes, *_notes(trial, trait, scale, values[used])),
    ), scale


def _check_range(trial: Trial, trait: str, key: str, values: Floats) -> None:
    method = TRANSFORMS[key]

    def refuse(wrong: Flags, what: str, rule: str) -> None:
        if wrong.any():
            row, others = int(wrong.argmax()), int(wrong.sum()) - 1
            more = f", and for {counted(others, 'more plot')}" if others else ""
            raise AmmiError(
                f"{trait} is {what} for {describe_row(trial, row)} ({values[row]:g}){more}. "
                f"The {method.label.lower()} {rule}. Correct such values or set those plots aside, "
                f"or analyse {trait} as it is (--transform none)."
            )

    if trait == INDEX and (values < 0).any():
        raise AmmiError(
            f"{INDEX} has negative values, so it cannot be transformed. Analyse it as it is "
            "(--transform none), or choose a single trait."
        )
    refuse(values < 0, "negative", "needs values of 0 or more")
    if method.bounded:
        refuse(values > 100, "over 100", "is for percentages or proportions")


def _notes(trial: Trial, trait: str, scale: TraitScale, values: Floats) -> Iterator[Note]:
    method = scale.method
    text = (
        f"Each value of {trait} was replaced by {method.phrase}. Means, tests and biplots are on "
        "that scale."
    )
    if method.bounded and scale.unit == 1:
        text += " No value is over 1, so the values were read as proportions, from 0 to 1."
    elif method.bounded:
        text += " Some values are over 1, so all were read as percentages, from 0 to 100."
    if trait in trial.standard_errors or trait in trial.weights:
        text += " The file's standard errors or weights were converted by the delta method."
    yield Note(text, topic="transform")
    if not scale.offset:
        return
    added = f"{scale.offset * scale.unit:g}"
    if method.bounded:
        ends = int(np.sum((values == 0) | (values == scale.unit)))
        text = (
            f"{trait} is 0 or {scale.unit:g} in {counted(ends, 'plot')}, where the logit does not "
            f"exist. So {added} was added to every value and to its distance from {scale.unit:g}. "
            "That is half the smallest distance of another value from either end."
        )
    else:
        text = (
            f"{trait} is 0 in {counted(int(np.sum(values == 0)), 'plot')}, and zero has no "
            f"logarithm. So {added}, half the smallest value above zero, was added to every value."
        )
    yield Note(f"{text} If a zero stands for a lost plot, set it aside.", True, "transform")
