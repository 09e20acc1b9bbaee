"""Rows and columns such as Mean, LSD and CV, told apart from a variety called Max."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core.reading import words
from ammi_core.reading.numerals import UNIT

NO, DOUBTFUL, SURE = range(3)

_MEAN = (
    "means?|averages?|avg|medias?|medie|promedios?|moyennes?|moy|mittel|mittelwert|durchschnitt"
    "|gesamtmittel|versuchsmittel"
)
_SURE = (
    f"{_MEAN}|totale?s?|totais|totali|totaux|subtotal|sum|summe|gesamt|gesamtergebnis|overall"
    "|lsd|hsd|dms|ppds|cv|c v|l s d|d m s|sed|rank|ranking|median"
    "|stdev|std dev|std err(or)?|standard (error|deviation)|variance|heritability"
    "|heredabilidad|herdabilidade|p value|f value|f test|significance|grenzdifferenz"
    "|coef\\w* (of |de |di )?varia\\w+|desv\\w* (padrao|estandar)|erro padrao|ecart type|count"
    "|s em|se [md]|pr(ob)? f|r squared?|r?mse|(error|residual) df|(no|number) (of )?rep\\w*"
    "|(lower|upper|asymp) (c[il]|[lu]cl)"
)
# What is often written under a table of means about each site.
_CONDITIONS = (
    "((total|annual|seasonal) )?(rain ?fall|precipita\\w+|pluvio\\w+|niederschlag|chuvas?|lluvias?)"
    "|(sowing|planting|seeding|harvest) date|date (of )?(sow|plant|harvest)\\w*|(aus)?saattermin"
    "|(fecha|data|date) d\\w+ (siembra|cosecha|semeadura|plantio|colheita|semis|recolte|semina)"
    "|soil (type|p ?h|texture)|bodenart|ackerzahl|previous crop|vorfrucht"
)
_DOUBTFUL = (
    "min|max|(min|max)im(um|o|a)|mediana|s[ou]mm?[ae]|sd|se|sem|s e|s d|std|dp|ep|gd|cd|vk|mw|n|f"
    "|p|h 2|r 2|range|prob|all|c d|etr|df"
)
_QUALIFIER = (
    "grand|general[e]?|geral|overall|trial|site|location|environment(al)?|env|genotype|entry|test"
    "|checks?|row|column|of|de|do|da|del|des|the|at|p|alpha|tukey|fisher|ensayo|ensaio|essai"
    r"|\d+ (ans|an[on][si]|jahre)"
)
_STATISTIC = re.compile(f"(({_QUALIFIER}) )*({_SURE})( ({_QUALIFIER}))*")
_RELATIVE = re.compile(
    r"^% ?(of|de|d[oa]|del|vs)?\b.*(check|mean|media|moy|test|temoin)|^rel(\.|ativ)"
)
# "3-year mean" and "Média Norte", but Media Luna is a place.
_SOME_MEAN = re.compile(
    r"\b(means?|averages?|avg|promedios?|moyennes?|mittelwert|médias?|media d(e|el|ei|as?|os?))\b"
)
_CODE = re.compile(r"[A-Za-z]?\d{2,}|[GgLl]\d+")  # most names in a large trial
# What may follow the word: a significance level, a unit, a count.
_LEVEL = re.compile(rf"[(\[] ?(?:{UNIT}|n ?= ?\d+) ?[)\]]|\b0[.,]\d+|(?<!\d)[.,]\d+|\d+ ?%", re.I)


def summary_kind(label: str) -> int:
    """`SURE`, `DOUBTFUL` or `NO`: whether a label names a summary, by its words alone."""
    if _CODE.fullmatch(label):
        return NO
    if len(label) > 60 or (label.isascii() and words.is_replicate(label)):  # R2, but not R²
        return NO
    if _RELATIVE.search(words.fold(label)):
        return SURE
    text = " ".join(words.tokens(_LEVEL.sub(" ", label)))
    if _STATISTIC.fullmatch(text):
        return SURE
    if _SOME_MEAN.search(label.lower().replace("_", " ")) or re.fullmatch(_CONDITIONS, text):
        return SURE
    if re.fullmatch("(lat|long|alt)itude?|elevation", text):  # varieties have such names too
        return SURE if "(" in label else DOUBTFUL
    if re.fullmatch(_DOUBTFUL, text):
        return SURE if _LEVEL.search(label) and "%" in label else DOUBTFUL
    return DOUBTFUL if re.search(rf"\b({_MEAN}|total|lsd|rank)\b", text) else NO


def summary_kinds(labels: Sequence[str]) -> Integers:
    """`summary_kind` of each label, corrected by the labels beside it."""
    kinds = np.array([summary_kind(label) for label in labels], dtype=np.int64)
    if kinds.any():
        folded = [words.fold(label) for label in labels]
        if {"alta", "high"}.intersection(folded):  # high, medium and low
            kinds[[label in ("media", "average") for label in folded]] = NO
        # "Average rainfall" beside "Low rainfall" is a level too.
        split = [set(words.tokens(label)) for label in labels[:200]]
        for n in np.flatnonzero(kinds[:200]):
            rest = {word for word in split[n] if not is_mean(word)}
            levels = [own - rest for own in split if rest < own and len(own) == len(split[n])]
            if rest and rest < split[n] and any(words.is_level(" ".join(own)) for own in levels):
                kinds[n] = NO
    return kinds


def is_statistic(label: str) -> bool:
    """Whether a label is a statistic's name and no more: "Grand mean", but not "Mean rainfall"."""
    text = " ".join(words.tokens(_LEVEL.sub(" ", label)))
    return bool(_STATISTIC.fullmatch(text) or re.fullmatch(_DOUBTFUL, text))


def is_condition(label: str) -> bool:
    """Whether a label names something about a site, such as its rainfall."""
    text = " ".join(words.tokens(_LEVEL.sub(" ", label)))
    return bool(re.fullmatch(f"{_CONDITIONS}|(lat|long|alt)itude?|elevation", text))


def is_mean(label: str) -> bool:
    """Whether some word of a label means a mean."""
    return any(re.fullmatch(_MEAN, word) for word in words.tokens(label))


def may_be_name(label: str) -> bool:
    """Whether a word for a mean may also be a variety's name."""
    return words.fold(label) in ("mean", "media")


def holds_means(rows: Flags, data: Flags, values: Floats, places: Sequence[Integers]) -> bool:
    """Whether `rows` average the `data`: all, those of the same place, or those just above."""
    runs = np.cumsum(np.diff(data.astype(int), prepend=0) > 0)
    frame = pd.DataFrame(np.where(data[:, None], values, np.nan))
    mine = values[rows]
    rounding = 0.051 if (mine % 1 > 0).any() else 0.51
    for group in (np.zeros_like(runs), runs, *places):
        grouped = frame.groupby(group)
        mean, spread = (grouped.transform(how).to_numpy()[rows] for how in ("mean", "std"))
        seen = ~np.isnan(mine + spread)
        close = np.abs(mine - mean) <= np.clip(rounding, 0.15 * spread, 0.5 * spread)
        if seen.any() and close[seen].mean() > 0.7:
            return True
    return False


def lies_among(rows: Flags, data: Flags, place: Integers) -> bool:
    """Whether one of `rows` has data of its place straight before and after it."""
    same = np.diff(place) == 0
    return bool((rows[1:-1] & data[:-2] & data[2:] & same[:-1] & same[1:]).any())


def find_summaries(kinds: Integers, values: Floats) -> Flags:
    """Which rows of `values` summarise the others, given what their labels suggest.

    A doubtful label counts where it follows a summary or its numbers are those of one. So does
    any label after the last summary, if its numbers are far from the data.
    """
    found: Flags = kinds == SURE
    doubtful = kinds == DOUBTFUL
    if found.any():
        doubtful[np.flatnonzero(found)[-1] + 1 :][:12] = True
    data = values[kinds == NO] if found.sum() == 0 else values[~found & ~doubtful]
    if not doubtful.any() or not data.size:
        return found
    with np.errstate(all="ignore"):
        low, high = np.fmin.reduce(data), np.fmax.reduce(data)
        total = np.nansum(data, axis=0)
        mean = total / (~np.isnan(data)).sum(0)
        for row in np.flatnonzero(doubtful):
            seen = ~np.isnan(values[row]) & ~np.isnan(low)
            mine = values[row, seen]
            far = (mine < 0.3 * low[seen]).all() and (low[seen] > 0).all()
            far |= (mine > 5 * high[seen]).all() and (low[seen] > 0).all() and found.any()
            if kinds[row] == NO:
                found[row] = far and seen.any()
                continue
            exact = any((mine == extreme[seen]).all() for extreme in (low, high))
            if 0 < row < len(kinds) - 1 and kinds[row - 1] == kinds[row + 1] == NO:
                exact = False  # in the midst of the varieties, Max may just tie for the best
            close = any(np.allclose(mine, s[seen], rtol=1e-3, atol=0) for s in (mean, total))
            follows = row > 0 and found[row - 1] and (kinds == DOUBTFUL)[row]
            found[row] = follows or (seen.sum() > 1 and (far or exact or close))
    return found
