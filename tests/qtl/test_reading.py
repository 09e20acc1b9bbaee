import io
import json
from dataclasses import replace

import numpy as np
import pytest
import xlsxwriter

from ammi_core._util.errors import AmmiError, LimitError
from ammi_core.qtl import Markers, read_markers
from ammi_core.reading import Upload
from ammi_core.simulation.pepper import simulate_pepper

WHOLE = simulate_pepper(np.random.default_rng(1), lines=60, population="doubled-haploid").markers
KEPT = np.r_[0:6, 20:26]
SMALL = replace(
    WHOLE,
    lines=("007", "NA", "=SUM(A1)", "<b>x</b>", *WHOLE.lines[4:]),
    names=tuple(np.array(WHOLE.names)[KEPT].tolist()),
    chromosomes=("1H",) * 6 + ("2H",) * 6,
    positions=WHOLE.positions[KEPT],
    calls=WHOLE.calls[:, KEPT] * (np.arange(720).reshape(60, 12) % 17 != 0),
)


def rows(codes=("A", "-", "B")):
    spelt = dict(zip("A-B", codes, strict=True))
    table = [line.split(",") for line in SMALL.to_csv().splitlines()]
    return table[:3] + [[row[0], *map(spelt.get, row[1:])] for row in table[3:]]


def turned(table):
    return [list(row) for row in zip(*table, strict=True)]


def file(table, name="markers.csv", separator=","):
    return Upload(name, "\n".join(separator.join(row) for row in table).encode())


def calls_only():
    return [rows()[0], *rows()[3:]]


def map_rows():
    return [["Marker", "Chr", "Position (cM)"], *turned(rows()[:3])[1:]]


def workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"strings_to_formulas": False}) as book:
        for table in (map_rows(), [["Read me"]], calls_only()):
            sheet = book.add_worksheet()
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return Upload("markers.xlsx", content.getvalue())


def with_phenotypes():
    front = [["yield"], [""], [""], *([f"{line / 7:.2f}"] for line in range(60))]
    return [a + b for a, b in zip(front, rows(), strict=True)]


def labelled():
    header, chromosomes, positions, *lines = rows()
    return [header, ["cM", *positions[1:]], ["LG", *chromosomes[1:]], *lines]


LAYOUTS = {
    "csv": lambda: file(rows()),
    "rotated": lambda: file(turned(rows())),
    "phenotypes first": lambda: file(with_phenotypes()),
    "rotated with phenotypes": lambda: file(turned(with_phenotypes())),
    "labelled": lambda: file(labelled()),
    "labelled and rotated": lambda: file(turned(labelled())),
    "title": lambda: file([["Cross of 2019", *[""] * 12], [""] * 13, *rows()]),
    "decimal commas": lambda: file(
        [[cell.replace(".", ",") for cell in row] for row in rows()], separator=";"
    ),
    "table and map": lambda: [file(calls_only()), file(map_rows(), "map.csv")],
    "map first, table turned": lambda: [file(map_rows(), "map.csv"), file(turned(calls_only()))],
    "map with no header": lambda: [file(calls_only()), file(map_rows()[:0:-1], "map.csv")],
    "no header above the names": lambda: [
        file([table[0][1:], *table[1:]], name)
        for table, name in ((calls_only(), "calls.csv"), (map_rows(), "map.csv"))
    ],
    "map columns reordered": lambda: [
        file(calls_only()),
        file([row[::-1] for row in map_rows()], "map.csv"),
    ],
    "workbook": workbook,
}


def assert_same(markers, wanted=SMALL):
    assert (markers.lines, markers.names) == (wanted.lines, wanted.names)
    assert markers.chromosomes == wanted.chromosomes
    np.testing.assert_array_equal(markers.positions, wanted.positions)
    np.testing.assert_array_equal(markers.calls, wanted.calls)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_markers(layout):
    markers = read_markers(LAYOUTS[layout]())
    assert_same(markers)
    said = [note.text for note in markers.notes]
    assert len(said) == (layout == "map with no header")
    assert all("positions from “column 3”" in text for text in said)


@pytest.mark.parametrize(
    ("codes", "population"),
    [
        (("a", "", "b"), "doubled-haploid"),
        (("AA", "NA", "BB"), "ril"),
        (("0", ".", "2"), "ril"),
        (("-1", "?", "1"), "doubled-haploid"),
        (("1.0", "NA", "2.0"), "doubled-haploid"),
        (("A", "-", "H"), "backcross"),
        (("AB", "U", "BB"), "backcross"),
        (("0", "-", "1"), "backcross"),
    ],
)
def test_codes(codes, population):
    assert_same(read_markers(file(rows(codes)), population))


def test_leftover_heterozygotes_count_as_unknown():
    markers = read_markers(file(rows(("A", "H", "B"))), "ril")
    assert_same(markers)
    assert "43 calls of H (6.0%)" in markers.notes[0].text


def changed(row, column, text):
    table = rows()
    table[row][column] = text
    return table


def test_a_stray_call_is_unknown_and_its_place_is_said():
    for table, place in (
        (changed(5, 3, "C"), "row 6, column 4"),
        (turned(changed(5, 3, "C")), "row 4, column 6"),
    ):
        markers = read_markers(file(table))
        assert markers.calls[2, 2] == 0
        (note,) = markers.notes
        assert note.warning
        assert f"1 call of C (0.1%), first in markers.csv, {place}" in note.text


def f2():
    table = rows()
    return table[:3] + [r if i % 2 else [r[0], *"H" * 12] for i, r in enumerate(table[3:])]


def swapped(columns):
    calls = SMALL.calls.copy()
    calls[:, columns] *= -1
    return Upload("markers.csv", replace(SMALL, calls=calls).to_csv().encode())


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (file(f2()), "not an F2"),
        (file(rows(("A", "-", "H"))), "look like a backcross"),
        (file(changed(2, 3, "12 cM")), "position of marker D1M3 is '12 cM'"),
        (file(changed(2, 3, "48000000")), "base pairs"),
        (file(changed(2, 3, "1e999")), "base pairs"),
        (file(changed(0, 3, "D1M1")), "more than one marker D1M1"),
        (file(changed(9, 0, "007")), "more than one line 007"),
        (file(changed(9, 0, "")), "line has no name in markers.csv, row 10, column 1"),
        (file(rows(("A", "-", "A"))), "only A"),
        (file([row[1:] for row in rows()]), "No marker map"),
        (file(calls_only()), "No marker map"),
        (file(map_rows()), "is a map"),
        ([file(rows()), file(map_rows(), "map.csv")], "more than one map"),
        ([file([["id", "D1M1", "", *rows()[0][3:]], *rows()[3:]]), file(map_rows())], "no name"),
        ([file(calls_only()), file([*map_rows(), ["D1M1", "2H", "5"]])], "D1M1 two places"),
        (swapped([1, 3, 7, 9]), "Code every marker by parent"),
        ([], "0 marker files"),
        ("no such file.csv", "cannot be opened"),
    ],
)
def test_refusals(sources, message):
    with pytest.raises(AmmiError, match=message):
        read_markers(sources)


def test_a_file_whose_only_row_of_calls_is_named_like_a_map_row_has_no_lines():
    names, first = rows()[0], rows()[4]
    with pytest.raises(AmmiError, match="has no line with calls"):
        read_markers([file([names, ["pos", *first[1:]]]), file(map_rows(), "map.csv")])


def test_markers_and_lines_that_carry_nothing_are_listed():
    table = changed(2, 1, "")
    for row in table[3:]:
        row[5] = "A"
    table[7][1:] = ["-"] * 12
    markers = read_markers(file(table))
    assert (len(markers.lines), len(markers.names)) == (59, 10)
    assert [note.text.split("(")[1] for note in markers.notes] == ["D1M1).", "D1M5).", "P005)."]


def test_suspect_maps_are_flagged():
    assert "D1M1/D1M2" in read_markers(swapped([0])).notes[0].text
    morgans = replace(SMALL, positions=SMALL.positions / 100).to_csv().encode()
    assert "in centimorgans" in read_markers(Upload("m.csv", morgans)).notes[0].text


def test_marker_limit(monkeypatch):
    monkeypatch.setenv("AMMI_MAX_MARKERS", "11")
    with pytest.raises(LimitError, match="AMMI_MAX_MARKERS"):
        read_markers(file(rows()))


def test_saved_markers_come_back():
    markers = read_markers(file(rows(("0", "1", "2"))), "ril")
    again = Markers.from_plain(json.loads(json.dumps(markers.to_plain(), allow_nan=False)))
    assert_same(again)
    assert (again.population, again.codes, again.notes) == ("ril", ("0", "2"), markers.notes)


@pytest.mark.parametrize("key", SMALL.to_plain())
@pytest.mark.parametrize("value", [None, 3, "x", [None], [[1]], [10**400], {"a": 1}])
def test_tampered_saved_markers_are_refused(key, value):
    with pytest.raises(AmmiError):
        Markers.from_plain(SMALL.to_plain() | {key: value}, 2)


def test_only_version_1_may_lack_the_unit():
    physical = replace(SMALL, unit="Mb", centimorgans_per_unit=0.2).to_plain()
    again = Markers.from_plain(physical, 2)
    assert (again.unit, again.centimorgans_per_unit) == ("Mb", 0.2)
    old = {key: value for key, value in physical.items() if "unit" not in key}
    assert Markers.from_plain(old, 1).unit == "cM"
    with pytest.raises(AmmiError, match="damaged"):
        Markers.from_plain(old, 2)


def mutated(rng, upload):
    content = bytearray(upload.content)
    pieces = [b",", b"\n", b"", b'"', b"-", b"H", b"1e9", b"\xff", b"\0", b"chr", b"pos", b";"]
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(1 + min(len(content), rng.choice([60, 250, 5000])))
        content[at : at + rng.choice([0, 1, 3, 40, 5000])] = pieces[rng.integers(len(pieces))]
    return Upload(upload.name, bytes(content))


@pytest.mark.parametrize("layout", ["csv", "labelled and rotated", "table and map"])
def test_damaged_files_give_markers_or_a_refusal(layout):
    rng, sources = np.random.default_rng(7), LAYOUTS[layout]()
    sources, outcomes = sources if isinstance(sources, list) else [sources], set()
    for _ in range(100):
        try:
            outcomes.add(type(read_markers([mutated(rng, upload) for upload in sources])))
        except AmmiError:
            outcomes.add(AmmiError)
    assert AmmiError in outcomes
    assert outcomes <= {Markers, AmmiError}
