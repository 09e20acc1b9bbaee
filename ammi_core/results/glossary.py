"""The technical terms of the results, each with its meaning in plain words."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Definition:
    name: str
    meaning: str
    pattern: str = ""  # finds the term in a text; empty for a term that every breeder knows

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.name.lower())


GLOSSARY = (
    Definition(
        "AMMI",
        "Additive main effects and multiplicative interaction. This model describes a table by "
        "the genotype means, the environment means and a few interaction terms. AMMI2 has two.",
        r"AMMI\d*",
    ),
    Definition(
        "Biplot",
        "A plot of genotypes and environments together. A genotype has a positive interaction "
        "with the environments that lie in its direction from the centre.",
        "biplots?",
    ),
    Definition(
        "BLUP",
        "Best linear unbiased prediction. It is a predicted value from a model in which the "
        "genotypes' effects are random.",
        "BLUPs?",
    ),
    Definition(
        "Bootstrap",
        "Making many new tables from the fitted model and random noise, to see how much a result "
        "varies by chance.",
        "bootstrap",
    ),
    Definition(
        "Cell mean",
        "The mean of one genotype in one environment, adjusted for blocks. It is one cell of the "
        "genotype × environment table.",
        "cell means?",
    ),
    Definition(
        "Chance of being best",
        "The probability, given the data and the model, that a genotype's true value is the best "
        "of all those tested.",
        "chances? of being (?:the )?best",
    ),
    Definition("Check", "A standard variety that the other genotypes are compared with.", "checks"),
    Definition(
        "Confidence region",
        "An ellipse around a point of a biplot. It is made to hold the point's true position in "
        "95% of trials.",
        "confidence regions?",
    ),
    Definition(
        "Confirmed axis",
        "An axis that is significant in the sign-flip test too. An unconfirmed axis may be real, "
        "but one noisy site could also have caused it.",
        "(?:un)?confirm(?:ed)?",
    ),
    Definition(
        "Covariate",
        "A measured property of an environment or a genotype, such as rainfall or days to "
        "flowering. It can help to explain an axis.",
        "covariates?",
    ),
    Definition(
        "Cross-validation",
        "Leaving out some values and predicting them from the rest. The model with the smallest "
        "error predicts best.",
        "cross-validat(?:ion|ed)",
    ),
    Definition(
        "Degrees of freedom",
        "The number of independent pieces of information in a sum of squares. Written df.",
        "df|degrees of freedom",
    ),
    Definition(
        "Empty cell",
        "A genotype that has no data in an environment. For a biplot, the cell is filled with an "
        "estimate, which is called imputation. The tests and the advice use no filled value.",
        "(?:empty|filled) cells?|imputation",
    ),
    Definition("Environment", "One trial: a location in one year, or under one treatment."),
    Definition(
        "Gain",
        "How much better the result is expected to be if you choose a genotype for each place, "
        "instead of one genotype for all places.",
        "gain",
    ),
    Definition(
        "Genetic trend",
        "The change for each year that comes from newer genotypes, and not from weather or "
        "management.",
        "genetic trend",
    ),
    Definition("Genotype", "A variety, line, hybrid or clone in the trial. Also called an entry."),
    Definition(
        "GGE",
        "Genotype plus genotype × environment. This model removes only the environment means, so "
        "its terms describe the genotype means and the interaction together.",
        r"GGE\d*",
    ),
    Definition(
        "Heritability",
        "The share of the variation between genotype means that is genetic, from 0 to 1. A higher "
        "value means a more reliable ranking.",
        "heritabilit(?:y|ies)",
    ),
    Definition(
        "Interaction",
        "The differences between genotypes change from one environment to another. Written GE or "
        "G×E.",
        "interaction",
    ),
    Definition(
        "Lead",
        "A genotype's predicted difference from the mean of the checks. Without checks, it is the "
        "difference from the mean of all genotypes.",
        "lead",
    ),
    Definition(
        "Location", "A place where trials are grown, often in several years. Also called site."
    ),
    Definition(
        "LOD",
        "The strength of the evidence for a QTL at one position. A peak counts only if it is "
        "above the threshold for the whole genome.",
        "LOD",
    ),
    Definition(
        "LSD",
        "Least significant difference. Two values that differ by less than this are not shown to "
        "differ, at the 5% level.",
        "LSD",
    ),
    Definition(
        "Mega-environment",
        "A group of locations that have the same best genotype. Only trials over several years "
        "can show that such a group lasts.",
        "mega-environments?",
    ),
    Definition(
        "Monte Carlo margin",
        "How much a p-value from random samples could change with other samples. More samples "
        "make it smaller.",
        "Monte Carlo",
    ),
    Definition(
        "Nominal value",
        "A genotype's mean plus its interaction on the first axis. It leaves out the "
        "environment's own mean.",
        "nominal",
    ),
    Definition(
        "Outlier",
        "A value that is far from what the other values suggest. It may be a mistake, or true.",
        "outliers?|suspect (?:cell|plot)s?",
    ),
    Definition(
        "p-value",
        "The chance that noise alone gives a result at least as strong as this one. It is not the "
        "chance that the result is false.",
        "p-values?|p(?= [=<])",
    ),
    Definition(
        "Permutation test",
        "A test that compares the data with many copies whose values are put in a random order.",
        "permutations?",
    ),
    Definition(
        "Plot error",
        "The variation between plots of the same genotype in the same environment, after block "
        "effects are removed.",
        "plot error",
    ),
    Definition(
        "Predicted value",
        "The value to expect of a genotype. An uncertain mean is moved towards what the rest of "
        "the data suggest, so predictions differ less than plain means do.",
        "predicted|predictions?",
    ),
    Definition(
        "QTL",
        "Quantitative trait locus: a part of a chromosome that affects a measured trait.",
        "QTL",
    ),
    Definition("Replicate", "One repetition of the genotypes in an environment."),
    Definition(
        "Robust fit",
        "A fit that is changed little by a few wrong values.",
        "robust",
    ),
    Definition(
        "Score",
        "The position of a genotype or an environment on an axis. Near 0, it takes little part in "
        "that term.",
        "scores?",
    ),
    Definition(
        "Scree plot",
        "A plot of each term's share, from the largest to the smallest.",
        "scree",
    ),
    Definition("Series", "Trials over two or more years, usually at the same locations.", "series"),
    Definition(
        "Shortlist",
        "The fewest genotypes whose chances of being best add up to 90% or more.",
        "shortlists?",
    ),
    Definition(
        "Sign-flip test",
        "A test that changes the signs of the residuals at random. It allows for some sites or "
        "genotypes being noisier than others.",
        "sign-flip",
    ),
    Definition(
        "Significant",
        "The p-value is no larger than the chosen level, usually 5%. This does not say that the "
        "effect is large, or that it will repeat next year.",
        "significan(?:t|ce)",
    ),
    Definition(
        "Singular value",
        "The size of a term. Its square is the term's sum of squares in the table of means.",
        "singular values?",
    ),
    Definition(
        "Stability",
        "How little a genotype takes part in the interaction. A stable genotype can still be poor "
        "everywhere.",
        "stability|stable",
    ),
    Definition(
        "Standard error",
        "The usual size of the error in an estimate. Written SE. The true value is within two "
        "standard errors in about 95% of cases.",
        "SE|standard errors?",
    ),
    Definition(
        "Stratified test",
        "A test that draws or shuffles the values within each environment, and never between "
        "environments.",
        "stratified",
    ),
    Definition(
        "Term",
        "One pattern in the interaction: a score for each genotype, times a score for each "
        "environment. In a biplot it is an axis, named IPC1, IPC2 and so on, or PC1 in GGE.",
        r"terms?|axis|axes|I?PC\d+",
    ),
    Definition(
        "Transformation",
        "Analysing a trait on another scale, such as its logarithm. It can remove interaction "
        "that comes only from the scale.",
        "transform(?:ation|ed)?",
    ),
    Definition(
        "Variance component",
        "The part of the variation that comes from one source, such as genotypes or genotype × "
        "year. It is estimated by restricted maximum likelihood (REML).",
        "variance components?|REML",
    ),
    Definition(
        "WAAS",
        "Weighted average of absolute scores. It is a stability index over the kept axes: the "
        "lower, the more stable.",
        "WAAS",
    ),
    Definition(
        "Weights",
        "Numbers that make precise cell means count more in a fit, and noisy ones less.",
        "weight(?:s|ed)",
    ),
    Definition(
        "Well-covered part",
        "What is left of a table with many empty cells, without the genotypes and environments "
        "that have the least data.",
        "well-covered",
    ),
    Definition(
        "Winner",
        "The genotype with the best fitted value in an environment. It describes these trials, "
        "and is not advice for next year.",
        "winners?",
    ),
)

_PATTERNS = {
    entry: re.compile(rf"\b(?:{entry.pattern})\b", re.IGNORECASE)
    for entry in GLOSSARY
    if entry.pattern
}


def definitions_in(text: str) -> list[Definition]:
    """Return the definitions of the terms that `text` uses, in the order in which it uses them."""
    found = {entry: at.start() for entry, term in _PATTERNS.items() if (at := term.search(text))}
    return sorted(found, key=found.__getitem__)
