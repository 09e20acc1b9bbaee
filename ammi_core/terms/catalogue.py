"""The table of term tests, and how one is run over the terms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ammi_core._util.batches import one_blas_thread
from ammi_core._util.bibliography import FORKMAN, GOLLOB, MALIK
from ammi_core._util.errors import AmmiError
from ammi_core._util.methods import Method, choose
from ammi_core._util.progress import Progress, silent, span
from ammi_core.terms.f_tests import fr_test, gollob_test
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.resampling import Sampling, resampling_test
from ammi_core.terms.sign_flip import sign_flip_test


@dataclass(frozen=True)
class TermTest(Method):
    """A test of one term, given the terms before it."""

    run: Callable[[TermInputs, int, Sampling, Progress], TermResult]
    resamples: bool = True
    normal: bool = False  # draws normal noise, which a complete table needs no matrices for

    @property
    def name(self) -> str:
        """Within a sentence: "the stratified permutation test"."""
        return f"{self.label.lower() if self.resamples else self.label} test"

    def effort(self, inputs: TermInputs) -> float:
        """The time that it takes beside a permutation test, to share out a progress bar."""
        if not self.resamples:
            return 0.001
        return 0.05 if self.normal and inputs.plain else 1.0

    def testable_terms(self, inputs: TermInputs) -> int:
        """How many terms it can test. T is a share, so it needs two terms left; F needs one."""
        if not self.resamples and inputs.error is None:
            return 0
        spare = int(self.resamples)
        return sum(inputs.residual_df(k) > spare for k in range(inputs.axes - spare))


TERM_TESTS = {
    "gollob": TermTest(
        "Gollob",
        "Compares each term with the plot error. It calls noise significant far too often, and is "
        "here only because other tools print it.",
        "Gollob's F test, which is liberal",
        (GOLLOB,),
        gollob_test,
        resamples=False,
    ),
    "fr": TermTest(
        "F_R",
        "Asks whether any interaction is left beyond plot error, patterned or not. The test to use "
        "for picking the best genotype at a tested site.",
        "the F_R test",
        (FORKMAN,),
        fr_test,
        resamples=False,
    ),
    "parametric-bootstrap": TermTest(
        "Parametric bootstrap",
        "Compares each term with tables of normal noise. It finds false terms when some "
        "environments are noisier than others.",
        "the simple parametric bootstrap",
        (FORKMAN,),
        partial(resampling_test, noise="normal"),
        normal=True,
    ),
    "bootstrap": TermTest(
        "Bootstrap",
        "Redraws the trial's own residuals, so it does not assume that they are normal.",
        "a non-parametric bootstrap of the residuals",
        (MALIK,),
        partial(resampling_test, noise="bootstrap"),
    ),
    "permutation": TermTest(
        "Permutation",
        "Shuffles the trial's own residuals over the whole table, so it does not assume that they "
        "are normal.",
        "permutation of the residuals",
        (MALIK,),
        partial(resampling_test, noise="permutation"),
    ),
    "stratified-bootstrap": TermTest(
        "Stratified bootstrap",
        "Redraws residuals within each environment. It misses more true terms than "
        "stratified permutation, and erratic genotypes or a very noisy site can still mislead it.",
        "a bootstrap of the residuals within environments",
        (MALIK,),
        partial(resampling_test, noise="bootstrap", stratified=True),
    ),
    "stratified-permutation": TermTest(
        "Stratified permutation",
        "Shuffles residuals within each environment, which allows for small differences in "
        "noise between sites. A very noisy site or a few erratic genotypes can still give a false "
        "term, so the sign-flip test checks the terms that it keeps.",
        "permutation of the residuals within environments",
        (MALIK,),
        partial(resampling_test, noise="permutation", stratified=True),
    ),
    "sign-flip": TermTest(
        "Sign-flip",
        "Gives each site and each genotype its own noise variance, and gives the residuals random "
        "signs. Noisy sites and erratic genotypes seldom mislead it, so it confirms the terms that "
        "another test keeps. It misses more weak terms, and any term that lies in one site.",
        "a weighted sign-flip test, which gives random signs to the residuals after scaling them "
        "by a variance for each genotype and each environment",
        (),
        sign_flip_test,
    ),
}


@one_blas_thread()
def run_test(
    key: str,
    inputs: TermInputs,
    sampling: Sampling,
    *,
    max_terms: int = 5,
    sequential: bool = False,
    progress: Progress = silent,
    known: dict[int, TermResult] | None = None,
) -> tuple[TermResult, ...]:
    """A result for each term up to `max_terms`; if `sequential`, to the first not significant.

    `known` holds the terms that this same test has finished before, and receives the new ones.
    """
    test = choose(TERM_TESTS, key, "A test")
    if not test.resamples and inputs.error is None:
        raise AmmiError(
            f"The {test.label} test needs the plot error, and this trial has no replicates that "
            "differ to estimate it from. Give the error mean square with its degrees of freedom "
            "and the number of replicates, or choose a resampling test."
        )
    if test.resamples:
        inputs = inputs.in_own_order
    known = {} if known is None else known
    count = min(max_terms, test.testable_terms(inputs))
    results = []
    for term in range(1, count + 1):
        if term not in known:
            known[term] = test.run(inputs, term, sampling, _step(progress, inputs, term, count))
        results.append(known[term])
        if sequential and known[term].p_value > sampling.alpha:
            break
    progress(1.0)
    return tuple(results)


def _step(progress: Progress, inputs: TermInputs, term: int, count: int) -> Progress:
    """A term's part of the bar. With empty cells or weights, later terms take longer to refit."""
    power = 1 if inputs.plain else 2
    return span(progress, ((term - 1) / count) ** power, (term / count) ** power)
