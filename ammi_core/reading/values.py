"""From cells to numbers: the decimal mark, lost plots, typing errors and suspected codes."""

import re
from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import Note, counted
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.grid import tidy
from ammi_core.reading.notes import column_note
from ammi_core.reading.numerals import (
    LOST,
    NUMBER,
    UNSAVED,
    WORD,
    classify,
    is_error,
    likely_number,
)
from ammi_core.reading.options import Question, ReadOptions

POINT, COMMA = range(2)
_CODES = (-9999, -999, -99.9, -99, -9, -1, 99, 999, 999.9, 9999, 99999)


class Values:
    """Reads the traits of one file, each with the others as evidence for its decimal mark."""

    def __init__(self, book: Book, cells: list[Integers], options: ReadOptions) -> None:
        self.book, self.options = book, options
        self.notes: list[Note] = []
        self.suspected: list[str] = []
        self.marks: set[str] = set()  # the decimal marks that were met
        self._evidence = sum((self._count(at) for at in cells), np.zeros((len(book.grids), 2)))

    def _count(self, at: Integers) -> Floats:
        """By sheet, the cells that make sense only with a point, and only with a comma."""
        valid, sheets = ~np.isnan(self.book.numbers(at)), self.book.sheet_of(at)
        only = [valid[:, mark] & ~valid[:, 1 - mark] for mark in (POINT, COMMA)]
        counts = [np.bincount(sheets[rows], minlength=len(self.book.grids)) for rows in only]
        return np.stack(counts, axis=1).astype(float)

    def read(self, trait: str, at: Integers) -> Floats:
        at = np.where(self._coded(at), 0, at)
        both, kinds = self.book.numbers(at), self.book.kinds(at)
        self._check_errors(trait, at[kinds == LOST])
        if self.options.decimal:
            values = both[:, ".,".index(self.options.decimal)]
        else:
            values = self._either_mark(trait, at, both)
        bad = (kinds == WORD) | ((kinds == NUMBER) & np.isnan(values))
        bad |= self._stray_trailers(trait, at, kinds == NUMBER)
        if bad.any():
            raise self._typo(trait, at[bad])
        self._suspect_codes(trait, values)
        return values

    def _check_errors(self, trait: str, at: Integers) -> None:
        """A failed formula is not the same as a lost plot, and one without a value is none."""
        book, (codes, texts) = self.book, self.book.distinct(at)
        if UNSAVED in texts:
            cells = at[codes == texts.index(UNSAVED)]
            coded = self.options.adding("missing_codes", UNSAVED)
            raise Question(
                f"“{trait}” has {counted(len(cells), 'formula')} saved without a value, the first "
                f"in cell {book.address(int(cells.min()))}. Open the file in a spreadsheet, and "
                "save it again.",
                choices=[("Take them for lost plots", coded)],
            )
        errors = at[np.array([is_error(text) for text in texts], dtype=bool)[codes]]
        # In a text file, #N/A is a usual way to write that a plot was lost.
        failed = [cell for cell in errors.tolist() if book.text(cell)[-1] in "!?0123456789"]
        cells = failed or [
            c for c in errors.tolist() if not book.grids[book.position(c)[0]].separator
        ]
        if cells:
            first = min(cells)
            text = (
                f"“{trait}” has a spreadsheet error in {counted(len(cells), 'cell')}, such as "
                f"{book.text(first)} in {book.row(first)} (cell {book.address(first)}). Each was "
                "read as a lost plot. If it was not lost, correct the formula."
            )
            self.notes.append(Note(text, warning=bool(failed), topic="reading"))

    def _coded(self, at: Integers) -> Flags:
        coded = np.zeros(len(at), dtype=bool)
        if self.options.missing_codes:
            codes = {words.fold(tidy(code)) for code in self.options.missing_codes}
            index, texts = self.book.distinct(at)
            coded = np.array([words.fold(text) in codes for text in texts])[index]
            coded |= np.isin(self.book.rough(at), [classify(code)[1] for code in codes])
        return coded

    def _either_mark(self, trait: str, at: Integers, both: Floats) -> Floats:
        values = np.where(np.isnan(both[:, POINT]), both[:, COMMA], both[:, POINT])
        own = self._count(at)
        self.marks.update(mark for mark, seen in zip(".,", own.sum(0), strict=True) if seen)
        if (own.min(axis=1) > 0).any():
            text = f"“{trait}” has both decimal points and decimal commas. Both were read."
            self.notes.append(Note(text, warning=True, topic="reading"))
        unsure = np.abs(both[:, POINT] - both[:, COMMA]) > 0
        if not unsure.any():
            return values
        sheets, sure = self.book.sheet_of(at), np.abs(values[~unsure & ~np.isnan(values)])
        for sheet in np.unique(sheets[unsure]):
            rows = unsure & (sheets == sheet)
            counts = (own[sheet], self._evidence[sheet], own.sum(0))
            evidence = next((count for count in counts if count.any()), None)
            if evidence is None:
                mark = self._usual_mark(trait, at[rows], sure)
            elif evidence.min() > 0.1 * evidence.max():
                raise self._which_mark(trait, at[rows][0])
            else:
                mark = int(evidence.argmax())
            values[rows] = both[rows, mark]
            self.marks.add(".,"[mark])
            # 4,512 among 4.3 and 4.7 is a slip of the finger, and not four thousand.
            if len(sure) > rows.sum():
                low, high = np.quantile(sure, [0.05, 0.95])
                taken, other = np.abs(both[rows, mark]), np.abs(both[rows, 1 - mark])
                far = (taken / 30 > high) | (taken < low / 30)
                slips = np.flatnonzero(rows)[far & (other > low / 3) & (other / 3 < high)]
                if len(slips):
                    meant = f"{both[slips[0], 1 - mark]:.4f}".replace(".", ".,"[mark])
                    raise self._typo(trait, at[slips], meant, "far from the other values")
        return values

    def _usual_mark(self, trait: str, at: Integers, sure: Floats) -> int:
        """With no evidence, 4.512 is a decimal unless the file or its other numbers cast doubt."""
        separator = self.book.grids[self.book.position(at[0])[0]].separator
        commas = [cell for cell, text in zip(at, self.book.texts(at), strict=True) if "," in text]
        if (
            commas
            or separator == ";"
            or (len(sure) and np.quantile(sure, 0.5, method="lower") >= 100 > self._size(at))
        ):
            raise self._which_mark(trait, commas[0] if commas else at[0])
        if separator != ",":
            text = (
                f"In “{trait}”, {self.book.text(at[0])} was read with a decimal point. If the "
                "point marks thousands, choose the decimal comma (--decimal ,)."
            )
            self.notes.append(Note(text, topic="reading"))
        return POINT

    def _size(self, at: Integers) -> float:
        return float(np.median(np.abs(self.book.rough(at))))

    def _which_mark(self, trait: str, cell: int) -> Question:
        text, numbers = self.book.text(cell), self.book.numbers(np.array(cell))
        name, mark = ("comma", ",") if "," in text else ("point", ".")
        other = ".,".replace(mark, "")
        whole = f"{numbers['.,'.index(other)]:.0f}"
        return Question(
            f"“{trait}” has {text} in {self.book.row(cell)}, and nothing shows whether the {name} "
            "marks decimals or thousands.",
            f"Give the decimal mark: --decimal {mark} for decimals, --decimal {other} for {whole}.",
            [
                (f"The {name} marks decimals", replace(self.options, decimal=mark)),
                (f"It marks thousands: {whole}", replace(self.options, decimal=other)),
            ],
        )

    def _stray_trailers(self, trait: str, at: Integers, numbers: Flags) -> Flags:
        """Letters after many numbers are a habit of the table. After a few, they are slips."""
        trailers = self.book.trailers(at)
        marked: Flags = trailers != ""
        distinct = set(trailers[marked])
        units = {text for text in distinct if words.is_unit(text) and text[0] != "("} - {"g"}
        starred = all(not text.strip("*†‡") for text in distinct)
        if marked.sum() < (2 if starred else max(3, 0.2 * numbers.sum())) or len(units) > 1:
            return marked
        example = self.book.text(at[marked][0])
        text = f"In “{trait}”, what follows the numbers was ignored, as in “{example}”."
        self.notes.append(Note(text, topic="reading"))
        return np.zeros(len(at), dtype=bool)

    def _typo(
        self, trait: str, at: Integers, meant: str | None = None, fault: str = "not a number"
    ) -> Question:
        book, options, cell = self.book, self.options, int(at.min())
        text, address = book.text(cell)[:60], book.address(cell)
        meant = meant or likely_number(text)
        choices = [(f"It is {meant}", options.corrected([address], meant))] if meant else []
        choices.append(("The plot was lost", options.corrected([address], "")))
        remedy = f"Correct it in the file or with --corrections {address}={meant or 'VALUE'}"
        if (book.texts(at) == text).sum() > 1 or not re.search(r"\d", text):
            coded = replace(options, missing_codes=(*options.missing_codes, text))
            choices.append((f"“{text}” always means a lost plot", coded))
            remedy += ", or name it as a code for a lost plot (--missing-codes)"
        more = ""
        if len(at) > 1:
            more = f" The same goes for {counted(len(at) - 1, 'more cell')}."
        if 1 < len(at) <= 500:
            lost = options.corrected(map(book.address, at), "")
            choices.append((f"All {len(at)} plots were lost", lost))
        finding = f"“{trait}” has “{text}” in {book.row(cell)} (cell {address}), which is {fault}."
        return Question(finding + more, f"{remedy}.", choices, address)

    def _suspect_codes(self, trait: str, values: Floats) -> None:
        coded = np.isin(values, _CODES)
        rest = values[~coded & ~np.isnan(values)]
        if not coded.any() or len(rest) < 3:
            return
        low, high = float(rest.min()), float(rest.max())
        for code in np.unique(values[coded]).tolist():
            reach = (high - low) / 2
            if code < 0 <= low or code < low - reach or code > high + reach:
                text = (
                    f"“{trait}” has {code:g} in {counted(int((values == code).sum()), 'plot')}, "
                    f"while its other values run from {low:g} to {high:g}. It was read as a "
                    f"value. If it means a lost plot, say so (--missing-codes={code:g})."
                )
                offer = (
                    f"{code:g} means a lost plot",
                    self.options.adding("missing_codes", f"{code:g}"),
                )
                self.notes.append(column_note([], text, "", [offer], topic="missing-code"))
                self.suspected.append(f"{code:g}")
