"""Which test decides the number of terms, and its answer in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.errors import Note, counted
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.inputs import TermInputs, TermResult, significant_terms

Results = Mapping[str, tuple[TermResult, ...]]

# A term is one environment's own from this squared cosine with that environment's contrast.
_LONE = 0.85
# In order of preference: when some sites are noisier, the stratified tests find fewer false terms.
_PATTERN_TESTS = (
    "stratified-permutation",
    "stratified-bootstrap",
    "permutation",
    "bootstrap",
    "parametric-bootstrap",
)


@dataclass(frozen=True)
class Purpose:
    """A question that the user asks of the terms, and the tests that answer it."""

    label: str
    summary: str
    tests: tuple[str, ...]  # in order of preference


PURPOSES = {
    "patterns": Purpose(
        "Patterns in the table",
        "Keeps the terms that are larger than the rest of the interaction would give by chance. "
        "Use it to see which genotypes and sites behave alike. A pattern in one season may not "
        "repeat in the next: only trials over several years can show that.",
        (*_PATTERN_TESTS, "sign-flip", "fr", "gollob"),
    ),
    "site": Purpose(
        "The best genotype at a tested site",
        "Keeps terms until what is left is no more than plot error. Use it to find what did best "
        "in each of the environments that were tested.",
        ("fr", *_PATTERN_TESTS, "sign-flip", "gollob"),
    ),
}


@dataclass(frozen=True)
class Recommendation:
    """The number of terms to keep, the test that decided it, and that answer in words."""

    terms: int
    test: str | None  # None where no test applies
    sentence: str
    notes: tuple[Note, ...] = ()


def deciding_test(purpose: str, named: Sequence[str], inputs: TermInputs) -> str | None:
    """The key of the purpose's best usable test, among those named if any is usable."""
    usable = [key for key in PURPOSES[purpose].tests if TERM_TESTS[key].testable_terms(inputs)]
    return next(iter([key for key in usable if key in named] or usable), None)


def recommend(
    purpose: str, test: str | None, results: Results, inputs: TermInputs, alpha: float
) -> Recommendation:
    """Count the significant terms of `results[test]`, with a warning for each doubt."""
    if test is None:
        lack = "" if inputs.error or not inputs.residual_df(0) else "without a plot error, "
        sentence = (
            f"No term can be tested: {lack}a table this small cannot tell pattern from noise, so "
            "none is kept."
        )
        return Recommendation(0, None, sentence)
    tested = results[test]
    terms = significant_terms(tested, alpha)
    kind = "interaction term" if inputs.model == "ammi" else "GGE term"
    verdict = f"{counted(terms, kind)} {'is' if terms == 1 else 'are'} significant"
    if terms == 0:
        verdict = f"No {kind} is significant"
    sentence = f"{verdict} ({TERM_TESTS[test].name}, {alpha * 100:g}% level)."
    notes = _caveats(purpose, test, tested, inputs, alpha)
    notes += [
        Note(f"The table is too small for the {TERM_TESTS[key].name}.", warning=True, topic="terms")
        for key, rows in results.items()
        if not rows and key != PURPOSES[purpose].tests[0]  # which has a caveat of its own
    ]
    return Recommendation(terms, test, sentence, tuple(notes))


def _caveats(
    purpose: str, test: str, tested: tuple[TermResult, ...], inputs: TermInputs, alpha: float
) -> list[Note]:
    terms, name = significant_terms(tested, alpha), TERM_TESTS[test].name
    preferred = TERM_TESTS[PURPOSES[purpose].tests[0]]
    texts = []
    if not preferred.testable_terms(inputs):
        lack = "a larger table" if preferred.resamples else "replicates or a typed-in plot error"
        texts.append(f"The {preferred.name} needs {lack}, so the {name} decided.")
    if test == "gollob":
        texts.append("Gollob's test decided, and it keeps too many terms. Prefer any other test.")
    if terms == len(tested) < TERM_TESTS[test].testable_terms(inputs):
        texts.append(
            f"Testing stopped at {counted(terms, 'term')}, all of them significant. Raise the "
            "number of terms to test (--max-terms) to look for more."
        )
    if tested[0].samples and 1 / (1 + tested[0].samples) > alpha:
        texts.append(
            f"With {counted(tested[0].samples, 'sample')} no p-value can reach {alpha:g}. "
            "Use more samples."
        )
    for later in tested[terms + 1 : terms + 2]:
        if later.samples and later.p_value <= alpha / 5:
            texts.append(
                f"Term {later.term} would be significant, but counting stops at term {terms + 1}, "
                "which is not. Two terms of like size can hide each other, so compare the model "
                f"with {later.term} terms."
            )
    for result in tested[: terms + 1]:
        low, high = result.interval()
        if result.samples and low <= alpha <= high:
            texts.append(
                f"Term {result.term} is on the borderline (p = {result.p_value:.3f}, between "
                f"{low:.3f} and {high:.3f} with endless resampling). Another seed could change "
                "the decision; more samples would narrow it."
            )
    return [Note(text, warning=True, topic="terms") for text in texts]


def lone_terms(inputs: TermInputs, terms: int) -> dict[int, int]:
    """The terms that are hardly more than one environment, each with that environment's column.

    One site that is far noisier than the rest makes such a term, and no test of the table of means
    can tell it from a site that truly differs. With few environments, most terms look like that.
    """
    environments = inputs.values.shape[1]
    lone = {}
    for term in range(1, terms + 1) if environments >= 5 else ():
        rest = inputs.null_model(term - 1).residuals
        axis = np.linalg.svd(rest, full_matrices=False)[2][0] ** 2
        if axis.max() >= _LONE * (1 - (inputs.model == "ammi") / environments):
            lone[term] = int(axis.argmax())
    return lone


def disagreements(results: Results, alpha: float) -> list[str]:
    """A short explanation of each way in which the tests keep different numbers of terms."""
    kept = {key: significant_terms(tested, alpha) for key, tested in results.items() if tested}
    stratified = [kept[key] for key in _PATTERN_TESTS[:2] if key in kept]
    within = stratified[:1]
    across = [kept[key] for key in _PATTERN_TESTS[2:] if key in kept]
    others = [count for key, count in kept.items() if key not in ("gollob", "sign-flip")]
    reasons = []
    if others and kept.get("gollob", 0) > min(others):
        reasons.append(
            "Gollob's test keeps more terms than others do. It ignores that the largest term of "
            "pure noise is large too, so it often calls noise significant. Do not decide by it."
        )
    if "fr" in kept and any(count < kept["fr"] for count in within + across):
        reasons.append(
            "F_R keeps more terms than resampling does. It asks whether any interaction is left "
            "beyond plot error, and they ask whether what is left has a pattern. The extra terms "
            "describe single cells of this table, not a pattern that several share."
        )
    if "fr" in kept and any(count > kept["fr"] for count in within + across):
        reasons.append(
            "F_R keeps fewer terms than resampling does. It pools all the remaining terms, which "
            "can hide a single modest pattern among them."
        )
    if within and across and min(within) < max(across):
        reasons.append(
            "A stratified test keeps fewer terms than one that resamples across the whole table. "
            "One or two environments that vary more than the rest look like a pattern to the "
            "latter. Prefer the stratified test, and check its terms with the sign-flip test."
        )
    if within and across and max(within) > min(across):
        reasons.append(
            "A stratified test keeps more terms than one that resamples across the whole table. "
            "It is better at seeing a pattern among the quieter environments."
        )
    if stratified[1:] and stratified[1] < stratified[0]:
        reasons.append(
            "The stratified bootstrap keeps fewer terms than stratified permutation. It is the "
            "more cautious of the two, and misses more true terms. Check the extra terms with the "
            "sign-flip test."
        )
    if stratified[1:] > within or len(set(across)) > 1:
        reasons.append(
            "Tests of the same family differ. That happens when a p-value lies near the level, "
            "or the residuals are far from normal. Permutation is then the safest."
        )
    if "sign-flip" in kept:
        rest = [count for key, count in kept.items() if key != "sign-flip"]
        reasons += _sign_flip_reasons(kept["sign-flip"], within or across or rest)
    return reasons


def _sign_flip_reasons(count: int, others: list[int]) -> list[str]:
    if others and count < min(others):
        return [
            "The sign-flip test finds fewer terms. It allows each site and each genotype its own "
            "amount of noise, which the other tests can mistake for a term. It also misses more "
            "weak terms, so a term that it does not find is unconfirmed, not disproved."
        ]
    if others and count > max(others):
        return [
            "The sign-flip test finds more terms. It gives less weight to noisy sites and erratic "
            "genotypes, so it can see a pattern that their noise hides from the other tests."
        ]
    return []
