"""The traits of a trial: which comes first, their precision, and those that cannot be read."""

from dataclasses import dataclass, replace

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, Note
from ammi_core.reading import words
from ammi_core.reading.notes import column_note
from ammi_core.reading.options import NO_COLUMN, Question, ReadOptions
from ammi_core.reading.table import quoted
from ammi_core.reading.values import Values


@dataclass(frozen=True)
class Traits:
    names: list[str]  # the default comes first
    values: dict[str, Floats]  # of the traits, and of the columns named below
    standard_errors: dict[str, str]  # trait -> column
    weights: dict[str, str]
    unreadable: dict[str, AmmiError]


def read_traits(cells: dict[str, Integers], reader: Values, replicated: bool) -> Traits:
    """The numbers in each trait's `cells`. `replicated` says that the rows are plots, not means."""
    options = reader.options
    columns = list(cells)
    asked = _find(options.trait, columns, "trait")
    errors = [n for n in columns if n not in (asked, "Se") and _owner(n, columns) is not None]
    errors = [n for n in errors if n not in options.keep and not _is_signed(reader, cells[n])]
    if options.standard_error is not None:
        given = _find(options.standard_error, columns, "standard error")
        errors = [given] if given else []
    weight = _find(options.weight, columns, "weight")
    names = [name for name in columns if name not in (*errors, weight) or name == asked]
    names = names or columns[:1]
    if len(names) > 1:
        rough = {name: reader.book.rough(cells[name]) for name in names}
        most = max(int((~np.isnan(values)).sum()) for values in rough.values())
        best = asked or min(names, key=lambda name: _unlikeliness(name, rough[name], most))
        names.sort(key=lambda n: (n != best, not words.is_yield(n), words.is_weight(n)))
        if options.weight is None:  # it may be a trait too, so it stays one
            named = (
                name for name in names[1:] if words.is_weight(name) and name not in options.keep
            )
            first = rough[names[0]]
            weight = next((n for n in named if _may_weigh(rough[n], first, replicated)), None)

    values, unreadable = {}, dict[str, AmmiError]()
    for name in dict.fromkeys([*names, *errors, *filter(None, [weight])]):
        try:
            values[name] = reader.read(name, cells[name])
        except Question as question:
            unreadable[name] = question.with_traceback(None)  # which would hold every sheet
            continue
        if np.isnan(values[name]).all():
            del values[name]
            unreadable[name] = AmmiError(f"“{name}” has no values. Choose another trait.")
    readable = [name for name in names if name in values]
    _raise_if_wanted(names[0], readable, unreadable, options)
    for name in (options.standard_error and errors[:1]) or ():
        _raise_if_wanted(name, [], unreadable, options)
    if options.weight and weight:
        _raise_if_wanted(weight, [], unreadable, options)
    for name, error in unreadable.items():
        text = f"“{name}” was left out. {error}"
        reader.notes.append(Note(text, warning=True, topic="unreadable"))

    owners = {(_owner(name, columns) or readable[0]): name for name in errors if name in values}
    if options.standard_error is not None:
        owners = dict.fromkeys(readable[:1], errors[0]) if errors else {}
    weights = {t: weight for t in readable if weight and weight in values and t != weight}
    owners = {trait: name for trait, name in owners.items() if trait in readable}
    if weights and replicated and not options.weight:
        text = (
            f"“{weight}” is read as a trait, and also as the plots' weights if a weighted fit is "
            "chosen. If it holds no such weights, say so (--weight none)."
        )
        offer = f"{weight} is only a trait", replace(options, weight=NO_COLUMN)
        reader.notes.append(column_note([], text, "", [offer], warning=False))
    others = [name for name in readable[1:] if name not in weights.values()]
    if others and not asked:
        reader.notes.append(_choice_note(readable[0], others, options))
    return Traits(readable, values, owners, weights, unreadable)


def _is_signed(reader: Values, at: Integers) -> bool:
    """Many negative values make a trait. A few in a standard error are slips, to be refused."""
    return bool((reader.book.rough(at) < 0).mean() > 0.1)


def _unlikeliness(name: str, values: Floats, most: int) -> tuple[int, bool]:
    """Low for the trait that a trial is about: a yield, or else something finely measured."""
    values = values[~np.isnan(values)]
    if words.is_yield(name):
        return 0, False
    if words.may_be_yield(name):
        return 1, False
    if len(values) < most / 2:
        return 5, False
    distinct = len(np.unique(some := values[:200]))
    if not words.is_trait(name) and not (some % 1).any() and distinct <= len(some) / 2:
        return 4, distinct <= 2  # a count, a score or a flag
    return 2 + (words.is_secondary(name) or words.is_weight(name)), words.is_weight(name)


def _may_weigh(weights: Floats, values: Floats, replicated: bool) -> bool:
    """Whether a column called weight can be a statistical one, and not the weight of a fruit."""
    weights, values = weights[~np.isnan(values)], values[~np.isnan(values)]
    if (weights < 0).any() or (values[weights == 0] == 0).any():
        return False
    measured = replicated and len(np.unique(weights)) > 5 and bool((weights > 1).any())
    return not measured or bool((weights > 0).all())


def _choice_note(first: str, others: list[str], options: ReadOptions) -> Note:
    named = words.is_yield(first) or words.may_be_yield(first)
    why = (
        "its name suggests a yield"
        if named
        else "it is the likeliest, though none is named as a yield"
    )
    text = (
        f"Of the {len(others) + 1} traits, “{first}” comes first: {why}. The file also has "
        f"{quoted(others, 5)} (--trait)."
    )
    offers = [(f"Analyse {name}", replace(options, trait=name)) for name in others[:3]]
    return column_note([], text, "", [] if named else offers, not named, "trait")


def _raise_if_wanted(
    name: str, others: list[str], unreadable: dict[str, AmmiError], options: ReadOptions
) -> None:
    """Going on with another trait than the one expected must be the user's own choice."""
    error = unreadable.get(name)
    if isinstance(error, Question) and others:
        error.choices += ((f"Go on with {others[0]}", replace(options, trait=others[0])),)
    if error and (isinstance(error, Question) or options.trait or not others):
        raise error


def _find(name: str | None, columns: list[str], purpose: str) -> str | None:
    if name is None or name in columns:
        return name
    if name == NO_COLUMN and purpose != "trait":
        return None
    for column in columns:
        if words.fold(column) == words.fold(name.strip()):
            return column
    # "yield" for "Yield, kg/ha", where no other trait has that word.
    wanted = set(words.tokens(name))
    close = [column for column in columns if wanted and wanted <= set(words.tokens(column))]
    close = [column for column in close if _owner(column, columns) is None] or close
    if len(close) == 1:
        return close[0]
    raise AmmiError(f"There is no {purpose} “{name}”. Choose from {quoted(columns)}.")


def _owner(name: str, columns: list[str]) -> str | None:
    """The trait whose standard error a column holds: the one it names, or the one before it."""
    rest = words.standard_error_of(name)
    if rest is None or len(columns) < 2:
        return None
    traits = [column for column in columns if words.standard_error_of(column) is None]
    if rest and not rest.isdecimal():
        wanted = set(rest.split())
        return next((trait for trait in traits if wanted <= set(words.tokens(trait))), None)
    before = [trait for trait in columns[: columns.index(name)] if trait in traits]
    alone = sum(words.standard_error_of(column) is not None for column in columns) == 1
    if alone and (yields := [trait for trait in traits if words.is_yield(trait)]):
        return yields[0]
    return before[-1] if before else next(iter(traits), None)
