"""A plot entered twice, told apart from repeated checks and from unlabelled replicates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import Note, counted, listing
from ammi_core.reading.book import Book
from ammi_core.reading.notes import column_note
from ammi_core.reading.options import NO_COLUMN, Question, ReadOptions
from ammi_core.reading.plots import PlotRows
from ammi_core.reading.roles import Roles
from ammi_core.reading.table import SheetColumn, first_rows, groups, quoted

_OUTCOMES = {
    "mean": "their mean was used",
    "first": "the first entry was used",
    "last": "the last entry was used",
    "keep": "each entry was kept as a plot",
}


def settle_duplicates(
    book: Book,
    plots: PlotRows,
    values: dict[str, Floats],
    roles: Roles,
    wide: bool,
    notes: list[Note],
) -> tuple[PlotRows, dict[str, Floats]]:
    """The plots and their values, with each plot once. Raises `Question` where that is unclear."""
    options, key = roles.options, plots.key(*plots.labels)
    if key.max() + 1 == len(key):
        return plots, values
    frame = pd.DataFrame(values)
    if roles.sample:
        notes.append(_sample_note(roles.sample, options))
        key = key if plots.position is None else groups([key, plots.position], len(key))
        return _merged(plots, frame, key, "mean")
    repeated = _clashing(frame, key)
    if not repeated.any():
        return plots, values
    planned = _planned(plots, key, repeated, wide, notes)
    suspect = repeated & ~planned
    if plots.position is not None:
        placed = groups([key, plots.position], len(key))
        same_place = _clashing(frame, placed)
        if (suspect & ~same_place).any():
            row = int(np.argmax(suspect & ~same_place))
            text = (
                f"{_plot(plots, row)} has more than one plot. All were kept, as they lie in "
                "different places. Check that no name is mistyped."
            )
            notes.append(Note(text, warning=True, topic="reading"))
        # A position that merely numbers the entries says nothing about planned repeats.
        if same_place.sum() < planned.sum() / 2 or not planned.any():
            key, repeated, suspect = placed, same_place, same_place
        else:
            suspect &= same_place

    spread = frame[repeated].groupby(key[repeated]).nunique().max(axis=1)
    copies = repeated if (spread <= 1).all() and _vary(frame, plots) else np.zeros_like(repeated)
    suspect |= copies
    if not suspect.any():
        return plots, values
    count = len(np.unique(key[suspect]))
    identical = (frame[suspect].groupby(key[suspect]).nunique() <= 1).all(axis=None)
    rule = options.duplicates or ("first" if identical else None)
    if rule is None:
        differing = (frame[suspect].groupby(key[suspect]).transform("nunique") > 1).any(axis=1)
        first = np.flatnonzero(key == key[suspect][differing.to_numpy().argmax()])
        raise _question(book, plots, frame.iloc[first], count, roles)
    text = (
        f"{counted(count, 'plot')} appeared more than once"
        f"{' with the same values' * bool(identical)}, such as "
        f"{_plot(plots, int(np.argmax(suspect)))}: {_OUTCOMES[rule]}."
    )
    notes.append(Note(text, warning=options.duplicates is None, topic="reading"))
    if rule == "keep":
        return plots, values
    merged = groups([np.where(suspect, key, key.max() + 1 + np.arange(len(key)))], len(key))
    return _merged(plots, frame, merged, rule)


def _sample_note(column: SheetColumn, options: ReadOptions) -> Note:
    text = (
        f"The rows of a plot, which “{column.name}” numbers, were averaged. If each is a plot of "
        "its own, say so (--duplicates keep)."
    )
    offer = "Each row is a plot", replace(options, sample=NO_COLUMN, duplicates="keep")
    return column_note(
        [column], text, "The rows of a plot are averaged.", [offer], not options.sample
    )


def _merged(
    plots: PlotRows, frame: pd.DataFrame, merged: Integers, rule: str
) -> tuple[PlotRows, dict[str, Floats]]:
    if rule == "mean":  # divided first, so that the largest numbers do not overflow
        frame = (frame / frame.groupby(merged).transform("count")).groupby(merged).sum(min_count=1)
    else:
        frame = frame.groupby(merged).agg(rule)
    return plots[first_rows(merged)], {str(name): frame[name].to_numpy(float) for name in frame}


def _clashing(frame: pd.DataFrame, key: Integers) -> Flags:
    """Rows of a plot that has two values for some trait."""
    clashing: Flags = (frame.groupby(key).count().max(axis=1) > 1).to_numpy()[key]
    return clashing


def _vary(frame: pd.DataFrame, plots: PlotRows) -> bool:
    """Equal values prove a copy, unless they are labelled by no replicate and might be scores."""
    return "replicate" in plots.labels or bool(frame.nunique().max() > 10)


def _planned(
    plots: PlotRows, key: Integers, repeated: Flags, wide: bool, notes: list[Note]
) -> Flags:
    """Rows whose repetition is part of the design."""
    firsts = first_rows(key)
    twice = repeated[firsts]
    genotype, environment = (plots.labels[n].codes[firsts] for n in ("genotype", "environment"))
    numbered = plots.key("environment", "replicate").max() > environment.max()
    if not numbered:
        # Replicates without labels, or partial replication: many entries of some environment.
        share = np.bincount(environment, twice) / np.bincount(environment)
        many = (share >= 0.1) & (np.bincount(environment, twice) > 1)
        if wide:
            return repeated if twice.mean() > 0.5 else np.zeros_like(repeated)
        if many.any():
            if many.mean() <= 0.5:
                names = (plots.labels["environment"].names[n] for n in np.flatnonzero(many))
                text = (
                    f"Genotypes have several rows in {quoted(names, 6)}, unlike in the other "
                    "environments. The rows were taken for replicates. Check that no two "
                    "environments share a name."
                )
                notes.append(Note(text, warning=True, topic="reading"))
            return repeated
    # Checks are a minority of the entries, and are repeated wherever they are grown.
    times = np.bincount(genotype, twice)
    cell = groups([genotype, environment], len(firsts))
    where = np.isin(cell, cell[twice]) if numbered else np.ones(len(firsts), dtype=bool)
    checks = (times > 1) & (times > np.bincount(genotype, where) / 2)
    if checks.sum() > len(checks) / 2:
        return np.zeros_like(repeated)
    planned: Flags = repeated & checks[plots.labels["genotype"].codes]
    return planned


def _plot(plots: PlotRows, row: int) -> str:
    genotype, environment = (plots.labels[n].name(row) for n in ("genotype", "environment"))
    within = [
        f", {n} {plots.labels[n].name(row)}" for n in ("replicate", "block") if n in plots.labels
    ]
    return f"“{genotype}” in “{environment}”{''.join(within)}"


def _question(
    book: Book, plots: PlotRows, entries: pd.DataFrame, count: int, roles: Roles
) -> Question:
    options, rows = roles.options, plots.rows[entries.index]
    trait = str(entries.nunique().idxmax())
    cells = plots.cells[trait][entries[trait].dropna().index]
    found = listing(f"{book.text(at)} in {book.row(at)}" for at in cells)
    finding = f"{_plot(plots, entries.index[0])} is entered more than once: {found}."
    if count > 1:
        finding += f" The same goes for {counted(count - 1, 'more plot')}."
    unused = [c for c in roles.table.columns if c not in roles.taken and c.role.kind != "plot"]
    unused = [c for c in unused if c.is_text or c.role.kind not in ("", "other", "position")]
    differing = [c.name for c in unused if len(set(c.codes[rows])) > 1]
    joins = [(f"{n} is part of the environment", options.adding("treatment", n)) for n in differing]
    if differing:
        finding += f" The rows differ under {quoted(differing, 3)}."
    elif count > 5:
        finding += " A column that tells them apart, such as the year, may have been missed."
    shown = [f" ({book.text(at)})" * (count == 1) for at in (cells[0], cells[-1])]
    labels = {
        "first": f"Keep the first{shown[0]}",
        "last": f"Keep the last{shown[1]}",
        "mean": "Use their mean",
        "keep": "They are different plots",
    }
    return Question(
        finding,
        "Correct the file, or say which to use: --duplicates first, last, mean or keep.",
        [(label, replace(options, duplicates=rule)) for rule, label in labels.items()] + joins[:2],
    )
