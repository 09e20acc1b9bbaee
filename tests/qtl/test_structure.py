"""Marker files are read by their structure, whatever their symbols, headers and order."""

import numpy as np
import pandas as pd
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.qtl import POPULATIONS, MarkerOptions, Phenotypes, read_markers
from ammi_core.qtl.influence import rests_on
from ammi_core.qtl.linkage import map_scale
from ammi_core.qtl.matching import pair_names
from ammi_core.reading import Upload
from tests.qtl.crosses import barley_markers, cross, files, map_of, quick_scan, spelt

SYMBOLS = ["AB", "KW", "02", "12", "01", "SM", "NT", "HT", "+x", "ÄÖ", ("-1", "1")]
SYMBOLS += [("AA", "aa"), ("0/0", "1/1"), ("Col", "Ler"), ("P1", "P2"), ("152", "158")]
UNKNOWN = ["-", "", "NA", "-9", "9", "99", "zz"]


def read(calls, truth, **options):
    sources = files(calls, map_of(truth, cM=truth.positions))
    return read_markers(sources, MarkerOptions(**options))


def said(markers):
    return " ".join(note.text for note in markers.notes)


def word(rng):
    return "".join(rng.choice(list("qwzjvy"), 6))


@pytest.mark.parametrize("seed", range(60))
def test_any_codes_headers_and_order_give_the_same_markers(seed):
    rng = np.random.default_rng(seed)
    truth = cross(rng, rng.integers(50, 150), rng.integers(1, 8), rng.integers(10, 25))
    codes, size = tuple(SYMBOLS[seed % len(SYMBOLS)]), len(truth.names)
    lost = rng.random(truth.calls.shape) < rng.choice([0, 0.03, 0.2])
    third = rng.random(truth.calls.shape) < rng.choice([0, 0.03])
    calls = spelt(truth, *codes).mask(third, "Q").mask(lost, rng.choice(UNKNOWN))
    columns = [truth.names, truth.chromosomes, truth.positions]
    decoys = [
        np.arange(1, size + 1),
        rng.random(size).round(3),
        rng.choice(["SNP", "SSR"], size),
        np.round(truth.positions * 4.1e5 + 1e4).astype(int),
    ]
    columns += [decoy for decoy in decoys if rng.random() < 0.4]
    marker_map = pd.DataFrame({word(rng): columns[at] for at in rng.permutation(len(columns))})
    if rng.random() < 0.5:
        marker_map = marker_map.sample(frac=1, random_state=seed)
    sources = files(calls.T if rng.random() < 0.5 else calls, marker_map)
    found = read_markers(sources[:: rng.choice([1, -1])])

    assert (found.lines, found.names) == (truth.lines, truth.names)
    assert (found.chromosomes, found.unit) == (truth.chromosomes, "cM")
    np.testing.assert_array_equal(found.positions, truth.positions)
    spelling = {"AA": "A", "aa": "a", "0/0": "0", "1/1": "1"}
    wanted = [spelling.get(code, code).casefold() for code in codes]
    assert sorted(code.casefold() for code in found.codes) == sorted(wanted)
    sign = 1 if found.codes[0].casefold() == wanted[0] else -1
    np.testing.assert_array_equal(found.calls, sign * truth.calls * ~(lost | third))
    assert "the positions from" in said(found)
    assert codes == ("A", "B") or "were read as the two genotypes" in said(found)


@pytest.mark.parametrize("seed", range(12))
def test_alleles_are_traced_to_the_parents_rows(seed):
    rng = np.random.default_rng(seed)
    truth = cross(rng, count=15)
    pool = [["A", "C", "G", "T"], ["AA", "CC", "GG", "TT"], ["0", "2"], ["A", "B"]][seed % 4]
    alleles = np.array([rng.choice(pool, 2, replace=False) for _ in truth.names]).T
    lost = rng.random(truth.calls.shape) < np.where(np.arange(45) == 9, 0.6, 0.05)
    calls = spelt(truth, *alleles).mask(lost, "-1")
    parents = pd.DataFrame(alleles, ["Ash", "Elm"], truth.names)
    parents.iloc[0, 3] = "-1"  # the other parent settles it
    parents.iloc[:, 20] = "-"
    parents.loc["F1"] = "het"
    at = [0, 30, 80][seed % 3]
    found = read(pd.concat([calls.iloc[:at], parents, calls.iloc[at:]]), truth)
    assert (found.lines, found.codes) == (truth.lines, ("Ash", "Elm"))
    np.testing.assert_array_equal(found.calls, np.delete(truth.calls * ~lost, 20, axis=1))
    assert "rows Ash and Elm" in said(found)
    assert truth.names[20] in said(found)
    with pytest.raises(AmmiError, match="row for each parent"):
        read(calls, truth)


def test_a_backcross_by_allele():
    rng = np.random.default_rng(0)
    truth = cross(rng)
    recurrent = rng.choice([0, 2], 36)
    parents = pd.DataFrame([recurrent, 2 - recurrent], ["Elite", "Donor"], truth.names)
    found = read(pd.concat([parents, spelt(truth, recurrent, 1)]), truth, population="backcross")
    assert found.codes == ("Elite", "Donor")
    np.testing.assert_array_equal(found.calls, truth.calls)


@pytest.mark.parametrize("codes", ["AHB", "012", "132", "KXW", "alleles"])
@pytest.mark.parametrize("population", POPULATIONS)
def test_an_f2_is_refused_under_any_codes(codes, population):
    rng = np.random.default_rng(3)
    truth = cross(rng, 160)
    dose = (truth.calls + truth.calls[::-1])[:80] // 2 + 1
    lines = list(truth.lines[:80])
    if codes == "alleles":
        dose, lines = np.vstack([[0] * 36, [2] * 36, dose]), ["Ash", "Elm", *lines]
        dose, codes = np.where(rng.random(36) < 0.5, dose, 2 - dose), "012"
    calls = pd.DataFrame(np.array(list(codes))[dose], lines, truth.names)
    with pytest.raises(AmmiError, match="F2"):
        read(calls, truth, population=population)


@pytest.mark.parametrize("codes", ["KXW", "021", "132", ("AA", "Aa", "aa")])
def test_leftover_heterozygotes_under_any_code(codes):
    truth = cross(np.random.default_rng(4), 200)
    mixed = (truth.calls != truth.calls[::-1]) & (np.arange(200) % 7 == 0)[:, None]
    found = read(spelt(truth, codes[0], codes[2]).mask(mixed, codes[1]), truth)
    np.testing.assert_array_equal(found.calls, truth.calls * ~mixed)
    assert f"{mixed.sum()} calls of {codes[1]}" in said(found)


def test_named_codes_decide():
    truth = cross(np.random.default_rng(5))
    calls = spelt(truth, "U", "-")
    calls.iloc[:30, :12] = "0"
    found = read(calls, truth, codes="-,u")
    assert found.codes == ("-", "U")
    np.testing.assert_array_equal(found.calls, -truth.calls * (calls != "0"))
    with pytest.raises(AmmiError, match="codes cannot be A and B"):
        read(calls, truth, codes=["A", "B"])


@pytest.mark.parametrize(
    "options",
    [{"codes": "A"}, {"codes": "A,A"}, {"codes": 3}, {"parents": "a,"}, {"map_unit": "miles"}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(AmmiError, match=f"{next(iter(options))} cannot be"):
        MarkerOptions(**options)


@pytest.mark.parametrize(
    ("header", "factor", "unit", "reported"),
    [
        ("Pos_Mb", 0.9, "Mb", 0.9),
        ("PosMbp", 5, "Mb", 5),
        ("physical position", 5, "Mb", 5),
        ("pos", 4e5, "Mb", 0.4),
        ("position (kb)", 400, "Mb", 0.4),
        ("pos", 6, "map units", 6),
        ("pos", 0.25, "map units", 0.25),
        ("Morgans", 0.01, "cM", 1),
    ],
)
def test_units(header, factor, unit, reported):
    truth = cross(np.random.default_rng(6), 150, 5)
    marker_map = map_of(truth, **{header: (truth.positions * factor).round(4)})
    found = read_markers(files(spelt(truth), marker_map))
    assert found.unit == unit
    np.testing.assert_allclose(found.positions, truth.positions * reported)
    assert found.centimorgans_per_unit == pytest.approx(1 / reported, rel=0.15)
    assert ("megabases" in said(found)) == (unit != "cM")
    assert read_markers(Upload("again.csv", found.to_csv().encode())).unit == unit


def test_true_centimorgans_are_not_doubted():
    rng = np.random.default_rng(7)
    for _ in range(40):
        truth = cross(rng, 60, 2, 40, rng.choice([0.5, 2, 20]), rng.choice(list(POPULATIONS)))
        wrong = np.where(rng.random(truth.calls.shape) < 0.01, -1, 1).astype(np.int8)
        kind = POPULATIONS[truth.population]
        assert (
            0.4
            < map_scale(truth.calls * wrong, truth.chromosome_numbers, truth.positions, kind)
            < 2.5
        )


def test_the_barley_map_is_in_centimorgans():
    markers = barley_markers()
    kind = POPULATIONS[markers.population]
    scale = map_scale(markers.calls, markers.chromosome_numbers, markers.positions, kind)
    assert (markers.unit, scale) == ("cM", pytest.approx(1, abs=0.25))


@pytest.mark.parametrize("form", ["named", "numbered afresh", "no column", "arms"])
def test_linkage_groups(form):
    truth = cross(np.random.default_rng(8), chromosomes=4)
    wanted = np.repeat(["1A.1", "1A.2", "2B.1", "2B.2"], 12)
    marker_map = map_of(truth, cM=truth.positions).assign(chr=[name[:2] for name in wanted])
    if form == "arms":  # their positions run on, so they are one chromosome
        marker_map = map_of(truth, cM=truth.positions, arm=np.repeat(list("abcdefgh"), 6))
        wanted = truth.chromosomes
    elif form != "no column":
        marker_map["zz"] = wanted if form == "named" else [name[-1] for name in wanted]
    assert read_markers(files(spelt(truth), marker_map)).chromosomes == tuple(wanted)


@pytest.mark.parametrize("headers", [("rs#", "alleles", "chrom", "pos"), ("a", "b", "c", "d")])
@pytest.mark.parametrize("turn", [False, True])
def test_map_and_calls_in_one_table(headers, turn):
    truth = cross(np.random.default_rng(9), chromosomes=2)
    front = dict(
        zip(headers, (truth.names, "A/G", truth.chromosomes, truth.positions), strict=True)
    )
    table = pd.DataFrame(front).join(spelt(truth, "1", "2").T.reset_index(drop=True))
    table = table.set_index(headers[0])
    found = read_markers(Upload("all.csv", (table.T if turn else table).to_csv().encode()))
    assert (found.lines, found.chromosomes) == (truth.lines, truth.chromosomes)
    np.testing.assert_array_equal(found.positions, truth.positions)
    np.testing.assert_array_equal(found.calls, truth.calls)


def test_data_frames_and_marker_names_that_r_changed():
    truth = cross(np.random.default_rng(10))
    calls = spelt(truth).rename(columns=lambda name: name.replace("-", "."))
    found = read_markers([calls, map_of(truth, pos=truth.positions)])
    assert found.names == truth.names
    assert "Markers were matched" in said(found)


def test_names_match_loosely_only_where_there_is_no_doubt():
    ours = ["WL-1", "12-3", "007", "a b", "1-11", "11-1", "P/4", "P-4", "Xena", "7x"]
    theirs = ["WL.1", "X12.3", "7", "A.B", "X1.11", "X11.1", "P.4", "ena", "X7x"]
    assert pair_names(ours, theirs) == dict(zip(ours[:6], theirs, strict=False)) | {"7x": "X7x"}


def test_lines_are_named_exactly_when_the_lod_without_them_collapses():
    def lod(x, y):
        return -len(x) / 2 * np.log10(1 - np.corrcoef(x, y)[0, 1] ** 2)

    rng, named = np.random.default_rng(11), set()
    for _ in range(60):
        x = np.r_[np.ones(carriers := rng.integers(3, 12)), np.zeros(60 - carriers)]
        y = rng.normal(size=60) + rng.choice([0, 3]) * x
        y[: rng.integers(3)] += 15
        rows = rests_on(x, y[:, None], np.empty((60, 0)), 2.5, mixed=False)
        limit = min(2.5, lod(x, y) / 3)
        worst = min(lod(np.delete(x, row), np.delete(y, row)) for row in range(60))
        assert (len(rows) == 1) == (worst < limit)
        assert not rows or lod(np.delete(x, rows), np.delete(y, rows)) < limit
        named.add(len(rows))
    assert named == {0, 1, 2}


@pytest.mark.parametrize("method", ["means", "mixed"])
def test_true_qtl_do_not_rest_on_a_few_lines(method):
    rng, peaks = np.random.default_rng(12), []
    for _ in range(20):
        truth = cross(rng, 60)
        values = 0.45 * truth.calls[:, [5]] + rng.normal(size=(60, 4))
        peaks += quick_scan(
            Phenotypes(truth.lines, tuple("abcd"), values), truth, method=method
        ).peaks
    assert len(peaks) >= 20
    assert np.mean([bool(peak.rests_on) for peak in peaks]) < 0.02


def as_r_writes(calls, marker_map):
    counted = [table.set_axis(range(1, len(table) + 1)) for table in (calls, marker_map)]
    return [
        Upload(f"{number}.csv", table.to_csv().encode()) for number, table in enumerate(counted)
    ]


KEPT_AS = {
    "row numbers in both": lambda calls, places: as_r_writes(calls.reset_index(), places),
    "numbered lines": as_r_writes,
    "numbered lines after row numbers": lambda calls, places: as_r_writes(
        calls.set_axis(pd.Index(range(101, 181), name="Nr")).reset_index(), places
    ),
    "map on its side": lambda calls, places: [calls, places.set_index("marker").T],
    "places beside the calls too": lambda calls, places: files(
        places.set_index("marker").join(calls.T), places
    ),
    "gaps between markers too": lambda calls, places: files(
        calls, places.assign(**{"Distance (cM)": places.pos.diff().clip(0).fillna(0).round(1)})
    ),
    "centimorgans all zero": lambda calls, places: files(calls, places.assign(cM=0)),
}


@pytest.mark.parametrize("form", KEPT_AS)
def test_other_columns_are_not_taken_for_names_calls_or_positions(form):
    truth = cross(np.random.default_rng(13), chromosomes=2)
    found = read_markers(KEPT_AS[form](spelt(truth, "1", "2"), map_of(truth, pos=truth.positions)))
    assert (found.names, found.chromosomes) == (truth.names, truth.chromosomes)
    assert found.lines[0] == {"numbered lines": "1", "numbered lines after row numbers": "101"}.get(
        form, "L-001"
    )
    np.testing.assert_array_equal(found.positions, truth.positions)
    np.testing.assert_array_equal(found.calls, truth.calls)
    assert not any(note.warning for note in found.notes)


def test_a_map_that_does_not_fit_the_calls_gets_the_right_warning():
    rng = np.random.default_rng(14)
    truth = cross(rng, 120, 5)
    places = map_of(truth, pos=truth.positions)
    stretched = read_markers(files(spelt(truth), places.assign(pos=2 * truth.positions)))
    assert "not megabases" in said(stretched)
    foreign = read_markers(files(spelt(truth), places.assign(marker=rng.permutation(truth.names))))
    assert "map belongs to these calls" in said(foreign)
    assert foreign.unit == "cM"
    unknown = spelt(truth, "0", "1").mask(rng.random(truth.calls.shape) < 0.4, "-1")
    assert read_markers(files(unknown, places)).unit == "cM"
