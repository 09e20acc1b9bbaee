"""Figures of the cross-validation of the number of terms."""

import numpy as np

from ammi_core._util.errors import counted
from ammi_core.figures.drawing.chart import Axis, Bars, Chart, Layer, Line, Points, Rule
from ammi_core.terms.cross_validation import CrossValidation


def error_by_terms(result: CrossValidation, trait: str, method: str) -> Chart:
    """Return the error of prediction against the number of terms."""
    errors, terms = result.errors, np.arange(len(result.errors))
    hover = [f"{counted(count, 'term')}: {error:.4g}" for count, error in enumerate(errors)]
    layers: list[Layer] = [
        Line(terms, errors, markers=True, hover=hover, name="Model"),
        Points(
            [result.best],
            [errors[result.best]],
            size=16,
            shape="circle",
            hollow=True,
            colour=1,
            name="Chosen",
        ),
    ]
    if result.cell_means_error is not None:
        layers.insert(0, Rule(y=result.cell_means_error, name="Plain cell means"))
    caption = f"Root mean square error of {counted(result.predictions, 'prediction')}."
    limits: tuple[float | None, float | None] = (None, None)
    # With too many terms the error can grow a hundredfold, which would flatten the rest.
    if errors.max() > (top := 2 * errors[0]) > 0:
        limits = (float(errors.min() - 0.08 * (top - errors.min())), float(top))
        caption += " Errors over twice that of no term are off the scale."
    return Chart(
        title=f"Prediction error by number of terms ({method})",
        x=Axis("Number of terms", categories=[str(count) for count in terms]),
        y=Axis(f"Prediction error of {trait}", limits),
        layers=layers,
        caption=caption,
        height=280,
    )


def w_by_term(result: CrossValidation) -> Chart:
    """Return Krzanowski's W for each term."""
    assert result.w is not None
    terms = [str(term + 1) for term in range(len(result.w))]
    hover = [f"Term {term}: W = {w:.3g}" for term, w in zip(terms, result.w, strict=True)]
    return Chart(
        title="Krzanowski's W by term",
        x=Axis("Term", categories=terms),
        y=Axis("W"),
        layers=[Bars(np.arange(len(terms)), result.w, hover=hover), Rule(y=1, name="W = 1")],
        caption="A term's gain in prediction per degree of freedom, over the error that remains.",
        height=280,
    )
