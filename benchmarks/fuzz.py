"""Fuzz the readers: `python -m benchmarks.fuzz [trials|markers|saved] [SECONDS] [FIRST_SEED]`.

Sound files are damaged at random. Anything but a result or an AmmiError is a finding, and is
printed with the seed that brings it back.
"""

import csv
import gzip
import io
import json
import random
import sys
import time
import traceback
import warnings
import zipfile
from collections import Counter
from functools import cache, lru_cache

import numpy as np

from ammi_core._util.errors import AmmiError
from ammi_core._util.examples import EXAMPLES
from ammi_core.analysis.settings import Settings
from ammi_core.export.saved import load, save
from ammi_core.qtl import read_markers
from ammi_core.reading import Question, ReadOptions, Upload, outline, read_grids, read_trial
from ammi_core.reading.options import CHOICES, COLUMN_OPTIONS
from benchmarks.means import print_table
from tests.reading.oversized import FILES
from tests.reading.test_layouts import BY_YEAR, SAME_MEANS, SAME_PLOTS
from tests.reading.writing import random_case, typed

TEXTS = [
    *("", "", "", " ", "NA", "-", "0", "1", "2", "-99", "1e308", "-1e308", "1e-320", "nan", "inf"),
    *(
        "4,512",
        "1.234",
        "9" * 400,
        "²",
        "٣",
        '"',
        "\n",
        "\0",
        "Mean",
        "Max",
        "SE",
        "LSD",
        "x" * 999,
    ),
    *("genotype", "env", "rep", "block", "year", "plot", "trait", "value", "yield", "weight"),
    *("Rep 1", "2023", "kg/ha", "Site:", "none", "Section", "A", "B", "H", "chr", "pos", "3 a"),
]
JSON_VALUES = [None, True, 0, -1, 1.5, 10**30, 1e308, "", "x", [], {}, [[]], [None], {"a": 1}]


_grids = lru_cache(200)(read_grids)


def damaged_bytes(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 3, 10])):
        at, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        pieces = [b"", rng.randbytes(1), rng.choice(TEXTS).encode(), content[other : other + 40]]
        piece = rng.choice([*pieces, b",", b";", b"\t", b"\r", b"\xff\xff"])
        content[at : at + rng.choice([0, 1, len(piece), len(piece), 30])] = piece
    return bytes(content[: rng.randrange(len(content) + 1)] if rng.random() < 0.1 else content)


def damaged_part(rng, content):
    """Inside a workbook's archive, where the checksum would otherwise catch everything."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        chosen = rng.choice([n for n in old.namelist() if "sheet" in n or "content" in n.lower()])
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, damaged_bytes(rng, part) if name == chosen else part)
    return packed.getvalue()


def damaged_cells(rng, upload):
    rows = rng.choice(_grids(upload)).cells.tolist()
    for _ in range(rng.choice([1, 1, 2, 4, 8])):
        if rng.random() < 0.3:
            turned, rows = True, [list(column) for column in zip(*rows, strict=True)]
        else:
            turned = False
        at = rng.choice([0, 1, -1, rng.randrange(len(rows))]) % len(rows)
        row, text = rows[at], rng.choice([*TEXTS, *rng.choice(rows)])
        match rng.randrange(8):
            case 0:
                rows = rows[:at] + rows[at + 1 :] or rows
            case 1:
                rows.insert(rng.randrange(len(rows) + 1), list(row))
            case 2:
                row[1:] = [text] * (len(row) - 1)
            case 3:
                rows = rows[: at + 2]
            case 4:
                row[:] = [text if rng.random() < 0.5 else cell for cell in row]
            case _:
                row[rng.choice([0, rng.randrange(len(row))])] = text
        if turned and rng.random() < 0.9:
            rows = [list(column) for column in zip(*rows, strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",,;\t")).writerows(rows)
    return text.getvalue().encode()


def damaged(rng, upload):
    if rng.random() < 0.7:
        return Upload(upload.name, damaged_cells(rng, upload))
    inside = upload.content.startswith(b"PK") and rng.random() < 0.7
    return Upload(upload.name, (damaged_part if inside else damaged_bytes)(rng, upload.content))


def random_options(rng, uploads):
    shape = outline(uploads)
    names = [*shape.columns, "none"]
    choices = dict.fromkeys(("trait", *COLUMN_OPTIONS), names) | CHOICES
    choices |= {
        "environment": [rng.sample(names, min(n, len(names))) for n in (1, 2)],
        "sheet": [*shape.sheets, None],
        "header_row": range(1, 6),
        "missing_codes": TEXTS,
        "corrections": [f"{c}{r}={rng.choice(TEXTS)}" for c in "ABC" for r in (1, 2, 3)],
    }
    chosen = rng.sample(sorted(choices), rng.randrange(1, 4))
    return ReadOptions(**{name: rng.choice(choices[name]) for name in chosen})


@cache
def _samples():
    texts = [*SAME_MEANS.values(), *SAME_PLOTS.values(), *BY_YEAR.values()]
    paths = [path for path in sorted(FILES.rglob("*.*")) if path.suffix != ".json"]
    files = [Upload(path.name, path.read_bytes()) for path in paths]
    return files + [typed(text) for text in texts if isinstance(text, str)]


def trials(rng):
    uploads = [rng.choice(_samples())]
    if rng.random() < 0.3:
        uploads = random_case(rng.randrange(10**6)).uploads
    uploads[0] = damaged(rng, uploads[0])
    if rng.random() < 0.1:
        uploads.append(rng.choice(_samples()))
    options = random_options(rng, uploads) if rng.random() < 0.3 else ReadOptions()
    try:
        trial = read_trial(uploads, options).trial
    except Question as question:
        trial = read_trial(uploads, rng.choice(question.choices)[1]).trial
    for column in trial.plots:
        assert all(trial.plots[column].cat.categories), "a label is empty"
    for values in trial.traits.values():
        assert len(values) == len(trial.plots)
        assert not np.isinf(values).any()


@cache
def _marker_rows():
    rows = read_grids(Upload("markers.csv", EXAMPLES["pepper"].markers()))[0].cells
    return rows[:40, :30]


def markers(rng):
    rows = _marker_rows()
    forms = [[rows], [rows.T], [np.delete(rows, [1, 2], axis=0), rows[:3, 1:].T]]
    uploads = [typed("\n".join(map(",".join, table))) for table in rng.choice(forms)]
    chosen = rng.randrange(len(uploads))
    uploads[chosen] = damaged(rng, uploads[chosen])
    assert np.isfinite(read_markers(uploads, "backcross").positions).all()


@cache
def _saved_file():
    calls = read_markers(typed("\n".join(map(",".join, _marker_rows()))), "backcross")
    trial = read_trial(FILES / "location_and_year.csv").trial
    return save(trial, Settings(trait="rdt"), calls)


def saved(rng):
    content = _saved_file()
    if rng.random() < 0.1:
        return load(damaged_bytes(rng, content))
    if rng.random() < 0.2:
        return load(gzip.compress(damaged_bytes(rng, gzip.decompress(content)), 1))
    node = document = json.loads(gzip.decompress(content))
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8):
            break
        node = node[key]
    if rng.random() < 0.2:
        del node[key]
    else:
        node[key] = rng.choice([*JSON_VALUES, rng.choice(TEXTS)])
    return load(gzip.compress(json.dumps(document).encode(), 1))


def fuzz(target, seconds, seed):
    """Runs for `seconds` of this process's CPU time."""
    outcomes, findings, slowest = Counter(), {}, 0.0
    end = time.process_time() + seconds
    while (start := time.process_time()) < end:
        try:
            target(random.Random(seed))
            outcomes["result"] += 1
        except AmmiError:
            outcomes["refusal"] += 1
        except Exception as error:
            outcomes["finding"] += 1
            ours = [
                f for f in traceback.extract_tb(error.__traceback__) if ".venv" not in f.filename
            ]
            place = f"{ours[-1].filename}:{ours[-1].lineno}"
            findings.setdefault(place, f"{target.__name__}, seed {seed}: {error!r:.150} at {place}")
        slowest, seed = max(slowest, time.process_time() - start), seed + 1
    print(*findings.values(), sep="\n", file=sys.stderr)
    assert outcomes["result"], "even the least damaged files are refused, so nothing was tested"
    counts = [outcomes.total(), *(outcomes[name] for name in ("result", "refusal", "finding"))]
    return [target.__name__, *(f"{count:,}" for count in counts), f"{slowest:.2f}"]


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    numbers = [int(word) for word in sys.argv[1:] if word.isdecimal()]
    seconds, first_seed = [*numbers, *(50, 0)[len(numbers) :]]
    targets = [target for target in (trials, markers, saved) if target.__name__ in sys.argv]
    results = [fuzz(target, seconds, first_seed) for target in targets or (trials, markers, saved)]
    header = ["Reader", "Files", "Read", "Refused", "Findings", "Slowest, CPU s"]
    print_table("Damaged files", header, results)
