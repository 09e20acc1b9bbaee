"""CSV, tab-separated and space-separated text, and blocks pasted from a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from ammi_core._util.errors import AmmiError
from ammi_core.reading.decoding import decode
from ammi_core.reading.grid import Grid, Upload, check_cells, make_grid

_SEPARATORS = "\t;|,"  # a comma may be a decimal mark, so it comes last
_NUMERIC = re.compile(r"\s*[-+]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?\s*")
_COMMA_FIELDS = re.compile(r"[^\d,],[^\s,][^,]*,")
_ALIGNED = re.compile(r" {2,}")


def read_text(upload: Upload, encoding: str | None) -> Grid:
    """The grid of a text file, with its separator and encoding found."""
    text, encoding, others = decode(upload.name, upload.content, encoding)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise AmmiError(
            f"{upload.name} is a web page or XML. Open it in a spreadsheet and save it as xlsx."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=([^\w"\n])"?[^\w\n]*(?=\n)', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(_first_lines(text))
    if separator == " " and _is_aligned(_first_lines(text)):
        text = _ALIGNED.sub("\t", re.sub(r"(?m)^ +", "", text))
        separator = "\t"
    check_cells(text.count(separator) + text.count("\n"), f"{upload.name} has")
    try:
        grid = make_grid(upload.name, "", _rows(text, separator))
    except csv.Error:
        grid = make_grid(upload.name, "", _line_by_line(io.StringIO(text), separator))
    return replace(grid, separator=separator, encoding=encoding, other_encodings=others)


def _first_lines(text: str) -> list[str]:
    lines = filter(str.strip, io.StringIO(text[:1_000_000]))
    return [line.rstrip("\n") for line in islice(lines, 200)]


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    """Rows by the rules of CSV; csv.Error where a stray quote would swallow other rows."""
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = width = 0
    for row in rows:
        if rows.line_num > line + 1 and any(
            "\n" in cell and cell.count(separator) >= width - 1 > 0 for cell in row
        ):
            raise csv.Error
        line, width = rows.line_num, len(row)
        yield row


def _line_by_line(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    for line in lines:
        if line.count('"') % 2 or len(line) > csv.field_size_limit():
            yield line.split(separator)
        else:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _separator(lines: list[str]) -> str:
    """The first that splits most lines, and leaves numbers standing alone in them."""
    spaced = sum(" " in line.strip() for line in lines) > 0.8 * len(lines)
    only_in_numbers = not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)
    split, numeric, unsplit = {}, {}, {}
    for separator in _SEPARATORS.replace(",", "") if spaced and only_in_numbers else _SEPARATORS:
        having = [line for line in lines if separator in line]
        rows = [row for row in _line_by_line(having, separator) if len(row) > 1]
        split[separator] = len(rows)
        numeric[separator] = sum(any(map(_NUMERIC.fullmatch, row)) for row in rows)
        unsplit[separator] = sum(any(map(_COMMA_FIELDS.search, row)) for row in rows)
    if spaced and max(split.values()) < 0.2 * len(lines):
        return " "
    if not any(split.values()):
        return ","
    likely = [s for s in split if split[s] >= 0.6 * max(split.values())]
    if "," in likely:  # a semicolon inside one field of every row is not in the header too
        likely = [s for s in likely if s == "," or split[s] >= split[","] or unsplit[s] < split[s]]
    return next(s for s in likely if numeric[s] >= 0.6 * max(numeric[s] for s in likely))


def _is_aligned(lines: list[str]) -> bool:
    """Columns padded with spaces, where a single space may lie inside a name."""
    wide = [len(_ALIGNED.split(line.strip())) for line in lines]
    narrow = [len(row) for row in _line_by_line(map(str.strip, lines), " ")]
    agree = [max(map(widths.count, set(widths))) for widths in (wide, narrow)]
    return sorted(wide)[len(wide) // 2] > 1 and agree[0] > agree[1]
