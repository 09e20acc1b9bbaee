"""Files for the tests: typed by hand, or a random trial in a random layout."""

import csv
import io
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import xlsxwriter

from ammi_core.reading import ReadOptions, Upload, read_trial


def typed(text, name="trial.csv", encoding="utf-8"):
    return Upload(name, text.encode(encoding))


def workbook(sheets, name="trial.xlsx"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return Upload(name, content.getvalue())


def read(source, **options):
    return read_trial(typed(source) if isinstance(source, str) else source, ReadOptions(**options))


def cells(reading, trait=None):
    """(genotype, environment) -> the values of its plots, sorted."""
    trial, found = reading.trial, {}
    values = trial.traits[trait or next(iter(trial.traits))]
    for *cell, value in zip(trial.plots.genotype, trial.plots.environment, values, strict=True):
        if not np.isnan(value):
            found.setdefault(tuple(cell), []).append(float(value))
    return {cell: sorted(plots) for cell, plots in found.items()}


def told(reading):
    return " ".join(note.text for note in reading.trial.notes)


HEADERS = [
    ("Genotype", "Environment", "Location", "Year", "Rep", "Yield", "Height", "Mean"),
    ("variedad", "ambiente", "localidad", "año", "repetición", "rendimiento", "altura", "Promedio"),
    ("Genótipo", "Ambiente", "Local", "Ano", "Bloco", "Produtividade", "Altura", "Média"),
    ("Variété", "Milieu", "Lieu", "Année", "Bloc", "Rendement (q/ha)", "Hauteur", "Moyenne"),
    ("SORTE", "UMWELT", "ORT", "JAHR", "WDH", "ERTRAG", "HÖHE", "Mittel"),
    ("Varietà", "Ambiente", "Località", "Anno", "Replica", "Resa", "Altezza", "Media"),
]
NAMES = [
    *("007", "319.20", "NA", "1E5", "A*B/C", "Müller-2", "Açaí 12", "=SUM(A1)", "<b>x</b>", "12"),
    *("Smith, J", 'The "Best"', "CV 12", "Max", "a;b", "Line 4", "BRS 1010", "3-12", "Null", "X"),
]
SITES = ["Lindow", "São João", "Ames, IA", "Cd. Obregón", "North", "La Estanzuela", "K2"]
LOST = ["", "", "NA", ".", "-", "*", "#N/A", "n/a", "NaN", "lost", "s/d", "#DIV/0!"]
LAYOUTS = [
    *("long", "location and year", "trait rows", "replicates across", "environments across"),
    *("two headers", "joined headers", "parts", "sections", "means", "means turned"),
]


@dataclass
class Case:
    uploads: list
    truth: dict  # as `cells` gives it
    about: str


def random_case(seed):
    rng = np.random.default_rng(seed)

    def pick(items):
        return items[rng.integers(len(items))]

    def chance(p=0.3):
        return rng.random() < p

    layout = LAYOUTS[seed % len(LAYOUTS)]
    means = layout.startswith("means")
    genotypes = [str(name) for name in rng.choice(NAMES, rng.integers(2, 10), replace=False)]
    sites = [str(name) for name in rng.choice(SITES, rng.integers(2, 4), replace=False)]
    years = ["2023", "2024"] if layout == "location and year" or chance() else [""]
    environments = {f"{site} {year}".strip(): (site, year) for site in sites for year in years}
    reps = [1] if means else list(range(1, rng.integers(3, 6)))
    size, digits = pick([(5, 2), (60, 1), (4000, 1), (4000, 2), (300, 0)])
    plots = {
        plot: round(float(size * rng.uniform(0.6, 1.4)), digits)
        for plot in product(genotypes, environments, reps)
    }
    for plot in list(plots):  # the first two of each stay whole, so that the trial stays one
        if plot[0] not in genotypes[:2] and plot[1] not in list(environments)[:1] and chance(0.1):
            plots[plot] = None
    g, e, site, year, rep, trait, other, mean = pick(HEADERS)
    label = pick(["{}", "R{}", "Rep {}"])
    keys = [(name, place, r) for place in environments for r in reps for name in genotypes]

    labels = 0  # leading columns that may be written once
    if layout in ("long", "location and year"):
        composed = layout != "long"
        header = [[*([site, year] if composed else [e]), rep, g, trait, other]]
        body = [
            [*(environments[p] if composed else [p]), label.format(r), n, plots[n, p, r], 80.0 + i]
            for i, (n, p, r) in enumerate(keys)
        ]
        labels = 2 + composed
        if chance():
            header, body = [["Plot", *header[0]]], [[101.0 + i, *b] for i, b in enumerate(body)]
            labels = 0
        if chance():
            order = rng.permutation(len(header[0]))
            header, body = ([[row[i] for i in order] for row in rows] for rows in (header, body))
            body, labels = [body[i] for i in rng.permutation(len(body))], 0
    elif layout == "trait rows":
        header = [[e, g, rep, "Trait", "Value"]]
        body = [[p, n, str(r), other, 70.0 + r] for n, p, r in keys]
        body += [[p, n, str(r), trait, plots[n, p, r]] for n, p, r in keys]
    elif layout == "replicates across":
        header, labels = [[e, g, *(f"{rep} {r}" for r in reps)]], 1
        body = [[p, n, *(plots[n, p, r] for r in reps)] for p in environments for n in genotypes]
    elif layout == "environments across":
        header, labels = [[g, rep, *environments]], 1
        body = [
            [n, str(r), *(plots[n, p, r] for p in environments)] for n in genotypes for r in reps
        ]
    elif layout in ("two headers", "joined headers"):
        across = list(product(environments, reps))
        header = [[g, *(f"{p}_R{r}" for p, r in across)]]
        if layout == "two headers":
            merged, corner = chance(0.7), pick([(g, ""), ("", g)])
            header = [
                [corner[0], *("" if merged and r > 1 else p for p, r in across)],
                [corner[1], *(label.format(r) for _, r in across)],
            ]
        body = [[n, *(plots[n, p, r] for p, r in across)] for n in genotypes]
    elif means:
        body = [[n, *(plots[n, p, 1] for p in environments)] for n in genotypes]
        header = [[g, *environments]]
        if layout == "means turned":
            first, *body = map(list, zip([e, *environments], *body, strict=True))
            header = [first]
        if chance(0.5):
            header[0].append(mean)
            body = [[*row, _mean(row[1:])] for row in body]
            body.append([mean, *map(_mean, list(zip(*body, strict=True))[1:])])
            body.append(["CV (%)", *[3.5] * (len(header[0]) - 2), ""])
    else:
        header, body = [[g, rep, trait]], []

    if labels and chance():
        for above, row in reversed(list(pairwise(body))):
            same = next((i for i in range(labels) if row[i] != above[i]), labels)
            row[:same] = [""] * same
    if len(body) > 8 and chance(0.15):
        body[5:5] = [[], *header]
    if layout in ("long", "location and year") and chance(0.2):
        header.append(["kg/ha" if h == trait else "cm" if h == other else "" for h in header[0]])
    sheets = {"Data": [*header, *body]}
    if layout in ("parts", "sections"):
        sheets = {
            p: [*header, *([n, label.format(r), plots[n, p, r]] for n, q, r in keys if q == p)]
            for p in environments
        }
        if layout == "sections":
            blocks = [[[f"{site}: {p}"], *rows, []] for p, rows in sheets.items()]
            sheets = {"Data": [row for block in blocks for row in block]}
    title = [["Regional trial, second stage"], []][: rng.integers(1, 3)] if chance() else []
    footnote = [[], ["Harvested by hand"]] if chance() else []
    margin = [""] * int(chance(0.2))
    sheets = {
        name: [
            [*margin, *(pick(LOST) if cell is None else cell for cell in row)]
            for row in [*title, *rows, *footnote]
        ]
        for name, rows in sheets.items()
    }

    if chance(0.15):
        uploads, saved = [workbook(sheets)], "xlsx"
    else:
        separator, decimal = pick([",.", ";,", "\t.", "\t,", ";.", ",,"])
        encoding = pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        style = separator, decimal, pick(["", "", " ", ".,".replace(decimal, "")]), pick("\n\r")
        uploads = [
            Upload(f"{name}.csv", _delimited(rows, *style).encode(encoding))
            for name, rows in sheets.items()
        ]
        saved = f"{style} {encoding}"
    truth = {}
    for (name, place, _), value in plots.items():
        if value is not None:
            truth[name, place] = sorted([*truth.get((name, place), []), value])
    return Case(uploads, truth, f"seed {seed}: {layout}, {saved}")


def _mean(values):
    return round(float(np.mean([value for value in values if value is not None])), 2)


def _delimited(rows, separator, decimal, thousands, line_end):
    marks = str.maketrans({",": thousands, ".": decimal})
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(
        [f"{c:,}".translate(marks) if isinstance(c, float) else c for c in row] for row in rows
    )
    return text.getvalue()
