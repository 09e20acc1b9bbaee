"""The methods paragraph, written from what the analysis really did."""

from collections.abc import Iterable
from dataclasses import dataclass

from ammi_core._util.bibliography import Source
from ammi_core._util.errors import counted, listing
from ammi_core._util.methods import Method
from ammi_core._util.version import VERSION
from ammi_core.analysis.pipeline import Analysis
from ammi_core.export.parts import Section
from ammi_core.imputation import imputer
from ammi_core.means import INDEX
from ammi_core.models import ROBUST_FITS, WEIGHTINGS
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.terms.catalogue import TERM_TESTS

_MODELS = {
    "ammi": "An additive main effects and multiplicative interaction (AMMI) model",
    "gge": "An environment-centred genotype plus genotype-by-environment (GGE) model",
}


@dataclass(frozen=True)
class Methods:
    paragraphs: tuple[str, ...]
    references: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n\n".join([*self.paragraphs, *self.references])


def software() -> str:
    return f"AMMI Workbench {VERSION}"


def methods(
    analysis: Analysis, bootstrap: Bootstrap | None = None, extras: Iterable[Section] = ()
) -> Methods:
    sources: list[Source] = []

    def cite(method: Method, phrase: str = "") -> str:
        sources.extend(method.sources)
        shorts = "; ".join(source.short for source in method.sources)
        return (phrase or method.phrase) + (f" ({shorts})" if shorts else "")

    settings, empty = analysis.settings, int((~analysis.means.observed).sum())
    sentences = _data(analysis)
    if empty:
        sentences.append(
            f"{counted(empty, 'empty cell')} ({empty / analysis.completed.size:.1%}) "
            f"{'was' if empty == 1 else 'were'} filled by "
            f"{cite(imputer(settings.impute), analysis.imputation.phrase)}."
        )
    how = "least squares" if analysis.weights is None else "weighted least squares"
    if settings.robust != "none":
        how = cite(ROBUST_FITS[settings.robust])
    sentences.append(
        f"{_MODELS[settings.model]} with {counted(analysis.terms, 'multiplicative term')} was "
        f"fitted to the table of means by {how}."
    )
    if analysis.weights is not None:
        order = "together with" if settings.joint else "before"
        sentences.append(
            f"The fit used {cite(WEIGHTINGS[settings.weights])}, and estimated the main effects "
            f"{order} the multiplicative terms."
        )
    if settings.weights == "environment":
        sentences.append(_typed_weights(analysis))
    if analysis.fit.outliers is not None:
        flagged = counted(int(analysis.fit.outliers.sum()), "suspect cell")
        sentences.append(f"The robust fit flagged {flagged}.")
    tests = {
        key: cite(TERM_TESTS[key]) + _samples([result.samples for result in results])
        for key, results in analysis.tests.items()
        if results
    }
    sentences += _terms(analysis, tests)
    best = "lowest" if analysis.lower_is_better else "highest"
    if not analysis.selection.undecided:
        sentences.append(
            f"Genotypes were ranked by the model's predictions, the {best} being best, and "
            "environments with the same winner were grouped into mega-environments."
        )
    if bootstrap:
        sentences.append(
            "The chance of being best was estimated by refitting the model, with the same number "
            f"of terms, to {bootstrap.samples:,} parametric bootstrap samples."
        )
    sentences.append(f"The analysis was made with {software()} and random seed {settings.seed}.")
    paragraphs = [" ".join(sentences)]
    for section in extras:
        paragraphs.append(section.methods)
        sources += section.sources
    return Methods(tuple(filter(None, paragraphs)), tuple(sorted({each.full for each in sources})))


def _data(analysis: Analysis) -> list[str]:
    means, settings, trial = analysis.means, analysis.settings, analysis.table.trial
    sentences = [
        f"The trait {means.trait} was analysed for {len(means.genotypes):,} genotypes in "
        f"{len(means.environments):,} environments."
    ]
    sentences += [
        note.text for note in trial.notes if note.topic == "index" and _on_index(analysis)
    ]
    left_out = [
        f"{counted(len(names), noun)} ({listing(names, 12)})"
        for noun, names in {
            "genotype": settings.without_genotypes,
            "environment": settings.environments_left_out,
            "cell": [" in ".join(cell) for cell in settings.without_cells],
        }.items()
        if names
    ]
    if left_out:
        sentences.append(f"The analysis left out {listing(left_out)}.")
    if settings.well_covered:
        sentences.append("Only the well-covered part of the table was kept.")
    if analysis.stage.replicated:
        sentences.append(f"Each environment was first analysed as {analysis.stage.phrase}.")
    else:
        sentences.append("The data were one value per genotype and environment.")
    if error := settings.typed_error:
        sentences.append(
            f"The error mean square was taken as {error.mean_square:g} on {error.df:g} degrees of "
            f"freedom, with {error.replicates:g} replicates."
        )
    return sentences


def _typed_weights(analysis: Analysis) -> str:
    typed, environments = dict(analysis.settings.environment_weights), analysis.means.environments
    parts = [f"{typed[name]:g} for {name}" for name in environments if typed.get(name, 1) != 1]
    if len(parts) < len(environments):
        parts.append(f"1 for every {'other ' * bool(parts)}environment")
    return f"The weights were {listing(parts, len(parts))}."


def _on_index(analysis: Analysis) -> bool:
    return bool(analysis.settings.index) and analysis.means.trait == INDEX


def _samples(counts: list[int]) -> str:
    low, high = min(counts), max(counts)
    if not high:
        return ""
    return f" with {f'{low:,} to ' if low < high else ''}{counted(high, 'sample')} per term"


def _terms(analysis: Analysis, tests: dict[str, str]) -> list[str]:
    advice, settings = analysis.recommendation, analysis.settings
    if advice is None:
        return ["The number of terms was set by the analyst, and not tested."]
    sentences = ["The table was too small for any term to be tested."]
    if advice.test:
        sentences = [
            f"Terms were tested in sequence at the {settings.alpha * 100:g}% level by "
            f"{tests.pop(advice.test)}, which supported {counted(advice.terms, 'term')}."
        ]
    if tests:
        sentences.append(f"They were also tested by {listing(tests.values(), len(tests))}.")
    if advice.test and (basis := _basis_of_tests(analysis)):
        sentences.append(f"The tests {listing(basis)}.")
    if settings.terms is not None:
        sentences.append("The number of terms kept was set by the analyst.")
    return sentences


def _basis_of_tests(analysis: Analysis) -> list[str]:
    """Wherever the tests do not see the table that was fitted, or not in the same way."""
    basis = []
    if not analysis.means.observed.all():
        basis.append("used the observed cells only")
    if analysis.term_inputs.weights is not None:
        basis.append("followed the weights")
    if analysis.settings.robust != "none":
        left_out = counted(int(analysis.untested_cells.sum()), "suspect cell")
        basis.append(f"were made by least squares after a cellwise screen left out {left_out}")
    against_error = any(rows and rows[0].df for rows in analysis.tests.values())
    if against_error and analysis.error is None:
        basis.append("took the standard errors in the data as known")
    return basis
