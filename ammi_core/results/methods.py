"""The methods paragraph, written from what the analysis really did."""

from dataclasses import dataclass

from ammi_core._util import bibliography as works
from ammi_core._util.bibliography import Source
from ammi_core._util.errors import counted, listing
from ammi_core._util.methods import Method
from ammi_core._util.version import VERSION
from ammi_core.analysis.pipeline import CONFIRMING_TEST, Analysis
from ammi_core.analysis.selection import stability_of
from ammi_core.imputation import imputer
from ammi_core.means import INDEX, TRANSFORMS, describe_plot
from ammi_core.models import ROBUST_FITS, WEIGHTINGS
from ammi_core.models.covariates import PERMUTATIONS
from ammi_core.results import qtl
from ammi_core.results.advice import standard
from ammi_core.results.contents import Contents
from ammi_core.results.covariates import covariates_table
from ammi_core.selection.stability import STABILITY_INDICES
from ammi_core.terms.catalogue import TERM_TESTS

SOFTWARE = f"AMMI Workbench {VERSION}"
_MODELS = {
    "ammi": (
        "An additive main effects and multiplicative interaction (AMMI) model",
        works.GAUCH_1988,
    ),
    "gge": (
        "An environment-centred genotype plus genotype-by-environment (GGE) model",
        works.YAN_2000,
    ),
}
# Where an index's column header would not do in a sentence.
_INDICES = {
    "asv": "the AMMI stability value",
    "gge": "the GGE distance",
    "wricke": "Wricke's ecovalence",
    "shukla": "the stability variance",
    "kang": "Kang's rank sum",
    "slope": "the regression slope",
    "deviation": "the deviation from regression",
    "lin_binns": "Lin and Binns's superiority measure",
}


@dataclass(frozen=True)
class Methods:
    paragraphs: tuple[str, ...]
    references: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n\n".join([*self.paragraphs, *self.references])


class _Citations:
    def __init__(self) -> None:
        self.sources: list[Source] = []

    def __call__(self, phrase: str, *sources: Source) -> str:
        """Return the phrase with its citation, and remember the sources for the references."""
        self.sources += sources
        return phrase + f" ({'; '.join(each.short for each in sources)})" * bool(sources)

    def method(self, method: Method, phrase: str = "") -> str:
        return self(phrase or method.phrase, *method.sources)


def methods(contents: Contents) -> Methods:
    """Return the paragraphs, and the references that they cite: no more and no fewer."""
    analysis, cite = contents.analysis, _Citations()
    parts = [_data(analysis, cite), _advice(analysis, cite)]
    if analysis.has_fit:
        parts.append([*_fit(analysis, cite), *_checks(contents, cite)])
    seed = analysis.settings.seed
    parts[-1].append(f"The analysis was made with {SOFTWARE} and random seed {seed}.")
    paragraphs = [" ".join(sentences) for sentences in parts]
    if contents.scans:
        paragraphs.append(qtl.methods_text(contents.scans))
        cite.sources += qtl.qtl_sources(contents.scans)
    return Methods(tuple(paragraphs), tuple(sorted({each.full for each in cite.sources})))


def _advice(analysis: Analysis, cite: _Citations) -> list[str]:
    advice = analysis.advice
    if series := advice.series:
        model = cite("A mixed model", works.SMITH)
        sentences = [
            f"{model} with fixed environments and random genotype, genotype × location and "
            f"genotype × year effects was fitted by REML to the cell means of "
            f"{counted(len(series.layout.locations), 'location')} and {len(series.layout.years)} "
            "years. Genotypes were predicted at each location by BLUP, with a penalty that keeps "
            "the variances above zero."
        ]
        if series.fit.heritability is not None:
            heritability = cite("the mean variance of a difference of BLUPs", works.CULLIS)
            sentences.append(f"Heritability was computed from {heritability}.")
        if series.fit.term_p_values:
            sentences.append(
                "A sign-flip test showed which genotype × location terms repeat over years."
            )
        if series.trend:
            sentences.append(
                "The genetic trend was the regression on each genotype's first year in the series, "
                "in a mixed model that also had a trend in calendar years."
            )
    else:
        shrunken = cite("shrunken multiplicative terms", works.CORNELIUS)
        sentences = [
            "Genotypes were predicted in each environment by shrinkage: by BLUP, averaged over the "
            f"uncertainty of the variances, and where the errors allowed it, by {shrunken}."
        ]
    if analysis.has_fit and analysis.settings.robust != "none":
        sentences.append("Cells that a cellwise screen flagged were left out of the prediction.")
    sentences.append(
        "Chances of being best and 90% shortlists came from the posterior distribution of the "
        f"genotype values, and leads were measured from {standard(advice)}."
    )
    return sentences


def _fit(analysis: Analysis, cite: _Citations) -> list[str]:
    settings, empty = analysis.settings, int((~analysis.means.observed).sum())
    sentences = []
    if analysis.table is not analysis.whole:
        sentences.append(
            "The following analyses used the well-covered part of the table: {:,} genotypes in "
            "{:,} environments.".format(*analysis.means.values.shape)
        )
    if empty:
        sentences.append(
            f"{counted(empty, 'empty cell')} ({empty / analysis.completed.size:.1%}) "
            f"{'was' if empty == 1 else 'were'} filled by "
            f"{cite.method(imputer(settings.impute), analysis.imputation.phrase)}."
        )
    how = "least squares" if analysis.weights is None else "weighted least squares"
    if settings.robust != "none":
        how = cite.method(ROBUST_FITS[settings.robust])
    sentences.append(
        f"{cite(*_MODELS[settings.model])} with "
        f"{counted(analysis.terms, 'multiplicative term')} was fitted to the table of means "
        f"by {how}."
    )
    if analysis.weights is not None:
        order = "together with" if settings.joint else "before"
        sentences.append(
            f"The fit used {cite.method(WEIGHTINGS[settings.weights])}, and estimated the main "
            f"effects {order} the multiplicative terms."
        )
    if settings.weights == "environment":
        sentences.append(_typed_weights(analysis))
    if analysis.fit.outliers is not None:
        flagged = counted(int(analysis.fit.outliers.sum()), "suspect cell")
        sentences.append(f"The robust fit flagged {flagged}.")
    tests = {
        key: cite.method(TERM_TESTS[key]) + _samples([result.samples for result in results])
        for key, results in analysis.tests.items()
        if results
    }
    sentences += _terms(analysis, tests)
    sentences.append(f"The fit was drawn as {cite('biplots', works.GABRIEL)}.")
    if not analysis.selection.undecided:
        best = "lowest" if analysis.lower_is_better else "highest"
        grouped = cite("grouped by their winners", works.GAUCH_ZOBEL_1997)
        sentences.append(
            f"Genotypes were ranked by their fitted values, the {best} being best, and "
            f"environments were {grouped}."
        )
    indices = {key: STABILITY_INDICES[key] for key in stability_of(analysis).values}
    named = [cite(_INDICES.get(key, index.label), *index.sources) for key, index in indices.items()]
    sentences.append(f"Stability was described by {listing(named, len(named))}.")
    return sentences


def _checks(contents: Contents, cite: _Citations) -> list[str]:
    sentences = []
    if covariates_table(contents.analysis):
        sentences.append(
            "Covariates were correlated with the scores on the axes, with p-values from "
            f"{PERMUTATIONS:,} permutations, adjusted for all correlations by the maximum "
            "statistic."
        )
    if contents.validation:
        how = cite.method(contents.validation.method)
        sentences.append(f"The number of terms was also assessed by {how}.")
    if comparison := contents.imputations:
        deleting = cite(f"deleting {comparison.share:.0%} of the known cells", works.ARCINIEGAS)
        runs = counted(len(comparison.scores), "run")
        sentences.append(f"Imputation methods were compared in {runs}, by {deleting}.")
    if contents.bootstrap:
        sentences.append(
            "Confidence regions were estimated by refitting the model, with the same number of "
            f"terms, to {contents.bootstrap.samples:,} parametric bootstrap samples."
        )
    return sentences


def _data(analysis: Analysis, cite: _Citations) -> list[str]:
    means, settings, trial = analysis.whole.means, analysis.settings, analysis.whole.trial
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
            "plot": [describe_plot(*plot[:3]).replace(",", "") for plot in settings.without_plots],
        }.items()
        if names
    ]
    if left_out:
        sentences.append(f"The analysis left out {listing(left_out)}.")
    if corrected := len(settings.corrected_plots):
        sentences.append(f"The analyst corrected {counted(corrected, 'value')}.")
    if settings.transform != "none":
        sentences.append(
            f"The values were transformed by {cite.method(TRANSFORMS[settings.transform])}, as "
            f"{analysis.trait_label}; predictions were converted back to the original scale."
        )
    if analysis.whole.stage.replicated:
        sentences.append(f"Each environment was first analysed as {analysis.whole.stage.phrase}.")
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
    if analysis.confirmed_terms is not None and CONFIRMING_TEST in tests:
        sentences.append(
            f"The axes were checked against unequal noise by {tests.pop(CONFIRMING_TEST)}, which "
            f"confirmed {analysis.confirmed_terms} of {counted(analysis.terms, 'kept term')}."
        )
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
