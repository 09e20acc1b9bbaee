"""Measures of a table's structure: whether columns cross, share a scale or repeat each other.

Everything here takes arrays. Codes are whole numbers from 0, one for each row.
"""

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core.reading.table import groups


def is_planned(cells: Integers, labels: Integers, strata: Integers) -> bool:
    """Whether `labels` are spread over the `cells` more evenly than chance would spread them.

    Treatments, years and replicates are; scores, counts and remarks are not. Each cell lies in
    one stratum, and each stratum may have its own labels. Either Pearson's chi-square for cells
    by labels is far too small, or rows of one cell far too seldom have the same label.
    """
    own = groups([strata, labels], len(cells))
    both = groups([cells, own], len(cells))
    in_both, in_cell, in_label, in_stratum = (
        np.bincount(codes)[codes].astype(float) for codes in (both, cells, own, strata)
    )
    others = np.maximum(in_stratum - 1, 1)
    by_chance = np.sum((in_cell - 1) * (in_label - 1) / others) / 2
    if by_chance >= 5 and np.sum(in_both - 1) / 2 <= 0.15 * by_chance:
        return True
    chi_square = np.sum(in_stratum * in_both / (in_cell * in_label)) - len(cells)
    kinds = [np.bincount(strata, 1 / size)[strata] - 1 for size in (in_cell, in_label)]
    expected = float(np.sum(kinds[0] * kinds[1] / others))
    if expected < 1.5:
        return False
    # Wilson and Hilferty's cube root of a chi-square is close to normal.
    ratio, variance = max(chi_square, 0) / expected, 2 / (9 * expected)
    return bool(ratio < 0.5 and ratio ** (1 / 3) < max(1 - variance - 3 * variance**0.5, 1e-3))


def are_equal_groups(labels: Integers, strata: Integers) -> bool:
    """Whether `labels` cut the strata into groups of one size, as incomplete blocks do."""
    own = groups([strata, labels], len(labels))
    sizes, count = np.bincount(own), int(strata.max()) + 1
    if len(sizes) < max(6, 1.8 * count) or sizes.mean() < 1.8:
        return False
    stratum = np.zeros(len(sizes), dtype=np.int64)
    stratum[own] = strata
    expected = (np.bincount(strata) / np.bincount(stratum))[stratum]
    # Labels given at random would make this ratio about 1, or a half where groups are small.
    df = len(sizes) - count
    return bool(np.sum((sizes - expected) ** 2 / expected) / df < min(0.015 * df, 0.3))


def centred(values: Floats, codes: Integers) -> Floats:
    """Each value less the mean of its group. NaN stays NaN."""
    seen = ~np.isnan(values)
    counts = np.maximum(np.bincount(codes, seen), 1)
    deviations: Floats = values - (np.bincount(codes, np.where(seen, values, 0)) / counts)[codes]
    return deviations


def explained(values: Floats, codes: Integers) -> float:
    """The share of the variance of `values` that lies between the groups."""
    total = np.nansum(centred(values, 0 * codes) ** 2)
    return float(1 - np.nansum(centred(values, codes) ** 2) / total) if total else 0.0


def f_ratio(values: Floats, codes: Integers) -> float:
    """The F statistic of a one-way analysis of variance."""
    share, count = explained(values, codes), int(codes.max()) + 1
    within = max(int((~np.isnan(values)).sum()) - count, 0)
    return share / max(count - 1, 1) * within / max(1 - share, 1e-12)


def correlations(table: Floats) -> Floats:
    """Columns × columns, from a rows × columns table with NaN; 0 where a column is constant."""
    seen = ~np.isnan(table)
    filled = np.where(seen, table, 0)
    deviations = np.where(seen, table - filled.sum(0) / np.maximum(seen.sum(0), 1), 0)
    deviations /= np.maximum(np.abs(deviations).max(0), 1e-300)
    lengths = np.sqrt((deviations**2).T @ seen)
    found: Floats = deviations.T @ deviations / np.maximum(lengths * lengths.T, 1e-300)
    return found


def sizes_of(table: Floats) -> Floats:
    """For each column of a rows × columns table, the root mean square of its numbers."""
    seen = ~np.isnan(table)
    sizes: Floats = np.sqrt((np.where(seen, table, 0) ** 2).sum(0) / np.maximum(seen.sum(0), 1))
    return sizes


def scale_ratio(table: Floats) -> float:
    """How many times the large columns exceed the small ones. A few odd columns do not count."""
    sizes = np.sort(sizes_of(table))
    sizes = sizes[sizes > 0]
    if len(sizes) < 2:
        return 1.0
    most = max(len(sizes) - len(sizes) // 5, 2)
    return float((sizes[most - 1 :] / sizes[: len(sizes) - most + 1]).min())


def mean_correlation(table: Floats) -> float:
    """The mean correlation of two different columns. One trait at several sites has a high one."""
    found = correlations(table[:, :60])
    return float(found[np.triu_indices(len(found), 1)].mean()) if len(found) > 1 else 0.0


def departure_from_mean(column: Floats, others: Floats) -> tuple[float, float]:
    """How far `column` is from the row means of `others`, where each of those is about 1 away.

    The first figure is for the means as they are, and the second for the best straight line
    through them, as a total or a percentage would lie. Both are infinite if nothing can be said.
    """
    rows = ~np.isnan(column) & ((~np.isnan(others)).sum(1) > 0)
    if rows.sum() < 3 or others.shape[1] < 2:
        return np.inf, np.inf
    column, others = column[rows], others[rows]
    others = others[:, ~np.isnan(others).all(0)]
    means = np.nanmean(others, axis=1)
    levelled = others - np.nanmean(others, axis=0)
    usual = np.sqrt(np.nanmean((levelled - np.nanmean(levelled, axis=1)[:, None]) ** 2))
    if not usual > 1e-6 * means.std() > 0 or not column.std():
        return np.inf, np.inf
    direct = float(np.sqrt(np.mean((column - means) ** 2)) / usual)
    correlation = correlations(np.column_stack([column, means]))[0, 1]
    if correlation < 0.7 or len(column) < 6:
        return direct, np.inf
    return direct, float(means.std() * np.sqrt(max(1 - correlation**2, 0)) / usual)
