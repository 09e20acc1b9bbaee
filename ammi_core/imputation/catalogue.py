"""The table of imputation methods, and what is done before and after each of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.batches import DEFAULT_SEED, one_blas_thread
from ammi_core._util.bibliography import (
    ARCINIEGAS,
    ARCINIEGAS_2010,
    BERGAMO,
    GAUCH_ZOBEL_1990,
    PERRY,
    YAN_2013,
)
from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core._util.methods import Method, choose
from ammi_core._util.progress import Progress, silent
from ammi_core.imputation.auto import auto
from ammi_core.imputation.biplot import biplot
from ammi_core.imputation.blup import blup
from ammi_core.imputation.coverage import connected
from ammi_core.imputation.dfmi import dfmi
from ammi_core.imputation.em_ammi import em_ammi
from ammi_core.imputation.em_svd import em_svd
from ammi_core.imputation.gabriel_eigen import gabriel_eigen
from ammi_core.imputation.iteration import TINY, additive_fit
from ammi_core.imputation.result import TOPIC, Imputation
from ammi_core.models.order import own_order


@dataclass(frozen=True)
class Imputer(Method):
    fill: Callable[[Floats, int, Progress], Imputation]  # values, seed, progress


def _em_ammi(terms: int) -> Imputer:
    return Imputer(
        f"EM-AMMI{terms}",
        f"Fills from main effects and {counted(terms, 'multiplicative term')}. With few "
        "environments or many empty cells its values can run far outside the data."
        if terms
        else "Fills from the genotype's and the environment's main effects. It is steady, but "
        "ignores the interaction.",
        f"EM-AMMI with {counted(terms, 'multiplicative term') if terms else 'main effects only'}",
        (GAUCH_ZOBEL_1990,),
        partial(em_ammi, terms=terms),
    )


IMPUTERS: dict[str, Imputer] = {
    "auto": Imputer(
        "Automatic",
        "Hides some of your known cells, and blends the predictors that restore them best.",
        "a blend of predictors chosen by cross-validation",
        (),
        auto,
    ),
    "blup": Imputer(
        "BLUP",
        "Predicts a cell from the genotype's results elsewhere, leaning on the environments that "
        "behave most alike. Gives standard errors.",
        "best linear unbiased prediction (BLUP)",
        (),
        blup,
    ),
    "em-svd": Imputer(
        "EM-SVD",
        "Fills from a low-rank fit to the whole table, with the rank chosen by cross-validation. "
        "The best method in the published comparison.",
        "EM-SVD with its rank chosen by cross-validation",
        (PERRY, ARCINIEGAS),
        em_svd,
    ),
    "em-ammi0": _em_ammi(0),
    "em-ammi1": _em_ammi(1),
    "biplot": Imputer(
        "Biplot",
        "Fills from the two axes of a biplot of standardised environments. It was among the "
        "poorest in the published comparison.",
        "biplot imputation",
        (YAN_2013,),
        biplot,
    ),
    "gabriel-eigen": Imputer(
        "GabrielEigen",
        "Predicts each cell by a regression on the main patterns in the rest of the table. Slow "
        "on large trials.",
        "GabrielEigen imputation",
        (ARCINIEGAS_2010,),
        gabriel_eigen,
    ),
    "dfmi": Imputer(
        "DFMI",
        "Makes five imputations of each cell, from the table without its row and without its "
        "column, and takes their mean.",
        "the mean of five distribution-free multiple imputations (DFMI)",
        (BERGAMO, ARCINIEGAS),
        dfmi,
    ),
}


def imputer(key: str) -> Imputer:
    """The method for a key of `IMPUTERS`, or for `em-ammiN` with any N."""
    if isinstance(key, str) and (match := re.fullmatch(r"em-ammi([0-9]{1,4})", key)):
        return _em_ammi(int(match[1]))
    return choose(IMPUTERS, key, "impute")


@one_blas_thread()
def impute(
    values: Floats, method: str = "auto", *, seed: int = DEFAULT_SEED, progress: Progress = silent
) -> Imputation:
    """Fill the NaN cells of a genotype × environment table. Observed cells never change."""
    chosen = imputer(method)
    values = np.array(values, dtype=float)
    empty = np.isnan(values)
    if not empty.any():
        return Imputation(values, phrase=chosen.phrase)
    check_fillable(values)

    unit = typical_spread(values)
    rows, columns = own_order(values / unit)
    result = chosen.fill(values[np.ix_(rows, columns)] / unit, seed, progress)

    def restore(table: Floats | None, observed: Floats | float) -> Floats | None:
        if table is None:
            return None
        return np.where(
            empty, unit * table[..., rows.argsort()[:, None], columns.argsort()], observed
        )

    completed = restore(result.completed, values)
    assert completed is not None
    result = replace(
        result,
        completed=completed,
        standard_errors=restore(result.standard_errors, np.nan),
        imputations=restore(result.imputations, values),
        wild=_far_outside(values / unit, completed / unit),
        phrase=result.phrase or chosen.phrase,
    )
    progress(1.0)
    return replace(result, notes=_notes(result, empty))


def check_fillable(values: Floats) -> None:
    """Refuse a table with an infinite value, or in parts that no observed cell links."""
    if np.isinf(values).any():
        raise AmmiError("The table holds an infinite value. Correct it or leave its cell empty.")
    if not connected(~np.isnan(values)):
        raise AmmiError(
            "The empty cells cannot be filled, because some genotypes or environments have no "
            "observed cell that links them to the rest. Leave them out, or analyse each part of "
            "the trial by itself."
        )


def typical_spread(values: Floats) -> float:
    """The standard deviation of the cells, safe from overflow; their size if they are constant."""
    size = float(np.nanmax(np.abs(values))) or 1.0
    spread = float(np.nanstd(values / size))
    return size * (spread if spread > 1e-13 else 1.0)


def _far_outside(values: Floats, completed: Floats) -> Flags:
    """Cells that depart from the main effects by over twice as much as any observed cell does.

    In a small table even that may be little, so they must also depart by a typical genotype
    difference.
    """
    additive = additive_fit(values)
    within = np.nanmax(np.abs(values - np.nanmean(values, axis=0)))
    limit = max(2 * np.nanmax(np.abs(values - additive)), within, TINY**0.5)
    wild: Flags = np.isnan(values) & (np.abs(completed - additive) > limit)
    return wild


def _notes(result: Imputation, empty: Flags) -> tuple[Note, ...]:
    count = int(empty.sum())
    said = (
        f"{counted(count, 'empty cell')} of {empty.size:,} {'was' if count == 1 else 'were'} "
        f"filled by {result.phrase}."
    )
    warnings = []
    if not result.converged:
        warnings.append(
            "The filled values had not settled when the method stopped, so they depend on its "
            "number of rounds. Compare it with another way to fill empty cells."
        )
    if result.wild is not None and result.wild.any():
        warnings.append(
            f"The method put {counted(int(result.wild.sum()), 'filled value')} far outside "
            "the pattern of the observed cells, which can create a false interaction. Choose "
            "another way to fill empty cells."
        )
    return (
        Note(" ".join([said, *(note.text for note in result.notes)]), topic=TOPIC),
        *(Note(text, warning=True, topic=TOPIC) for text in warnings),
    )
