"""Small workbooks to fill in, one for each common way of keeping a trial."""

import io
from collections.abc import Sequence
from itertools import product

Rows = Sequence[Sequence[str | float]]

_GENOTYPES = ("Variety A", "Variety B", "Variety C", "Variety D")
_SITES = ("North", "South", "West")
_ADVICE = (
    "The numbers are made up: replace them, and the names, with your own.",
    "Add as many rows and columns as you need.",
    "Leave the cell of a lost plot empty. Zero is read as a value.",
)


def templates() -> dict[str, bytes]:
    """File name -> workbook."""
    genotypes, sites = list(enumerate(_GENOTYPES)), list(enumerate(_SITES))
    plots: Rows = [
        [genotype, site, year, r, _made_up(g, s + year % 2 * 3, r), 80 + (g * 7 + s * 5 + r) % 19]
        for year, (s, site), r, (g, genotype) in product((2024, 2025), sites, (1, 2), genotypes)
    ]
    replicates: Rows = [
        [genotype, site, *(_made_up(g, s, r) for r in (1, 2, 3))]
        for (s, site), (g, genotype) in product(sites, genotypes)
    ]
    means: Rows = [[name, *(_made_up(g, s, 1) for s, _ in sites)] for g, name in genotypes]
    return {
        "one_row_per_plot.xlsx": _workbook(
            ["Genotype", "Location", "Year", "Replicate", "Yield", "Height"], plots
        ),
        "replicates_across.xlsx": _workbook(
            ["Genotype", "Environment", "Rep 1", "Rep 2", "Rep 3"], replicates
        ),
        "table_of_means.xlsx": _workbook(["Genotype", *_SITES], means),
    }


def _made_up(genotype: int, site: int, replicate: int) -> float:
    noise = (genotype * 5 + site * 3 + replicate * (genotype + site + 2)) % 7
    return round(4 + 0.2 * genotype + 0.4 * site + 0.3 * (genotype * site % 3) + 0.05 * noise, 2)


def _workbook(header: Sequence[str], rows: Rows) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Yield")
        # As text, so that Excel makes no number of 007 and no date of 3-12.
        sheet.set_column(0, 0, 16, book.add_format({"num_format": "@"}))
        sheet.set_column(1, len(header), 13)
        sheet.write_row(0, 0, header, book.add_format({"bold": True, "bottom": 1}))
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows, start=1):
            sheet.write_row(number, 0, row)
        book.add_worksheet("How to fill it in").write_column(0, 0, _ADVICE)
    return content.getvalue()
