"""An analysis in words, for the terminal, the pages and the report. All of it is plain text."""

from ammi_core._util.errors import counted, listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import signal_and_noise
from ammi_core.terms.catalogue import TERM_TESTS


def trial_size(analysis: Analysis) -> str:
    means = analysis.means
    size = f"{len(means.genotypes):,} genotypes × {len(means.environments):,} environments"
    empty = int((~means.observed).sum())
    return f"{size}, {counted(empty, 'cell')} empty" if empty else size


def terms_sentence(analysis: Analysis) -> str:
    """How many terms are real, or else how many the user chose."""
    recommendation, kept = analysis.recommendation, counted(analysis.terms, "term")
    if recommendation is None:
        return f"The model keeps {kept}, by your choice. No term was tested."
    if recommendation.terms != analysis.terms:
        return f"{recommendation.sentence} The model keeps {kept}, by your choice."
    return recommendation.sentence


def share_sentence(analysis: Analysis) -> str:
    fit = analysis.fit
    if not analysis.term_inputs.residual_df(0):
        return "Too few cells are observed to show any interaction."
    if not analysis.term_inputs.residual_ss(0) and not analysis.untested_cells.any():
        return (
            "The genotypes differ by the same amounts in every environment."
            if fit.model == "ammi"
            else "The genotypes do not differ in any environment."
        )
    if fit.terms == 0:
        kept = "main effects" if fit.model == "ammi" else "environment means"
        return f"The model is then the {kept} alone."
    whole = "the interaction" if fit.model == "ammi" else "the genotype effects and interaction"
    subject = "The kept term holds" if fit.terms == 1 else "The kept terms hold"
    return f"{subject} {fit.shares[: fit.terms].sum():.0%} of {whole}."


def winners_sentence(analysis: Analysis) -> str:
    if analysis.fit.model == "gge" and analysis.terms == 0:
        return "With no term, GGE ranks no genotype above another."
    if analysis.selection.undecided:
        return "The model ranks no genotype above another."
    wins = [
        (analysis.means.genotypes[group.winner], len(group.environments))
        for group in analysis.selection.mega_environments
    ]
    best = "lowest" if analysis.lower_is_better else "highest"
    if len(wins) == 1:
        return f"{wins[0][0]} has the {best} predicted {analysis.means.trait} in every environment."
    leaders = [f"{wins[0][0]} in {counted(wins[0][1], 'environment')}"]
    leaders += [f"{genotype} in {count:,}" for genotype, count in wins[1:]]
    if len(leaders) > 5:
        leaders[4:] = [f"{len(leaders) - 4:,} other genotypes elsewhere"]
    return f"The {best} predicted {analysis.means.trait} comes from {listing(leaders)}."


def signal_sentence(analysis: Analysis) -> str | None:
    split = signal_and_noise(analysis.anova)
    if split is None or not split.signal + split.noise:
        return None
    if split.signal_share < 0.005:
        return "The interaction is no larger than plot error alone would make it."
    sentence = (
        f"About {split.signal_share:.0%} of the interaction is signal; the rest is plot error."
    )
    if split.signal_share >= 0.995:
        sentence = "Nearly all of the interaction is signal, and hardly any is plot error."
    advice, p_value = (
        analysis.recommendation,
        next(row.p_value for row in analysis.anova if row.source == "interaction"),
    )
    patternless = advice and advice.test and not advice.terms and TERM_TESTS[advice.test].resamples
    if patternless and p_value is not None and p_value <= analysis.settings.alpha:
        sentence += (
            " So the interaction is real, but no single pattern in it stands out from the rest. "
            "The F_R test, for the best genotype at a tested site, may keep terms."
        )
    return sentence


def variation_sentence(analysis: Analysis) -> str:
    ss = {row.source: row.ss or 0.0 for row in analysis.anova}
    parts = [ss[source] for source in ("environment", "genotype", "interaction")]
    if not sum(parts):
        return "Every cell has the same mean."
    environments, genotypes, interaction = (f"{part / sum(parts):.0%}" for part in parts)
    return (
        f"Environments make {environments} of the variation between cells, genotypes {genotypes} "
        f"and their interaction {interaction}."
    )


def components_sentence(analysis: Analysis) -> str:
    """The mixed-interaction model: the kept terms are fixed, and the rest is random."""
    components = analysis.variance_components
    if components is None:
        return (
            "Variance components need a plot error, from replicates or typed in, and some "
            "interaction left over by the kept terms."
        )
    sentence = (
        f"With {counted(components.terms, 'fixed term')}, the variance of the random interaction "
        f"is {components.random_interaction:.4g} and that of the plot error {components.error:.4g}."
    )
    if components.random_interaction < 0:
        sentence += " A negative estimate means that nothing but plot error is left."
    return sentence


def short_answer(analysis: Analysis) -> list[str]:
    return [terms_sentence(analysis), share_sentence(analysis), winners_sentence(analysis)]


def p_text(p_value: float | None) -> str:
    """A p-value is never shown as 0."""
    if p_value is None:
        return ""
    return "<0.0001" if p_value < 1e-4 else f"{p_value:.4f}"
