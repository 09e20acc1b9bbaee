"""Numbers, names, and what the user is asked."""

import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.reading import Question, ReadOptions, read_grids, read_trial
from tests.reading.test_layouts import MEANS, PLOTS, WIDE, long
from tests.reading.writing import cells, read, told, typed, workbook


def column(*texts, separator="\t"):
    lines = [(f"G{n // 2}", f"E{n % 2}", text) for n, text in enumerate(texts)]
    return "\n".join(map(separator.join, [("gen", "env", "y"), *lines]))


def values(source, **options):
    return read(source, **options).trial.traits["y"].tolist()


def ask(text):
    """The question, and a function that reads the file with one of its choices."""
    with pytest.raises(Question) as asked:
        read(text)

    def answer(label):
        chosen = next(o for name, o in asked.value.choices if label in name)
        return read_trial(typed(text), chosen)

    return asked.value, answer


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (("4,512", "4,5", "0", "-3"), (4.512, 4.5, 0, -3)),
        (("4,512", "1,204.5", "987", "1,234,567"), (4512, 1204.5, 987, 1234567)),
        (("4.512", "1.204,5", "987", "2 000"), (4512, 1204.5, 987, 2000)),
        (("1'204.5", "1\u202f204.5", "1,23,456.5", "1E3"), (1204.5, 1204.5, 123456.5, 1000)),
        (("−1.5", "４.５", "+.5", "12%"), (-1.5, 4.5, 0.5, 12)),
        (("0,512", "4,512", "1,000", "2,250"), (0.512, 4.512, 1, 2.25)),
        (("4.5 t/ha", "4.6 t/ha", "4.7 t/ha", "4"), (4.5, 4.6, 4.7, 4)),
        (("4.5 ± 0.1", "4.6±0.2", "4.7 ± 0.1 a", "4"), (4.5, 4.6, 4.7, 4)),
        (("1e-200", "2e200", "4.5", "4,7"), (1e-200, 2e200, 4.5, 4.7)),
    ],
)
def test_numbers(texts, numbers):
    assert values(column(*texts)) == list(numbers)


@pytest.mark.parametrize(
    "lost",
    [
        *("NA", "na", "N/A", "n.d.", "NaN", ".", "..", "-", "—", "*", "?", "x", " ", "<NA>"),
        *("#N/A", "#DIV/0!", "#VALUE!", "#NV", "#¡VALOR!", "NULL", "None", "missing", "s/d"),
        *("perdida", "manquant", "fehlt", "k.A.", "mancante"),
    ],
)
def test_spellings_of_a_lost_plot(lost):
    assert values(column("1", lost, "0", "4")) == [1, 0, 4]


def test_an_ambiguous_mark_is_asked_about():
    question, answer = ask(column("4,512", "3,987", "5,100", "4,250"))
    assert "4,512 in row 2" in str(question)
    assert "--decimal" in str(question)
    assert answer("decimals").trial.traits["y"][0] == 4.512
    assert answer("thousands").trial.traits["y"][0] == 4512
    ask(column("4.512", "3.987", "5.100", "4.250", separator=";"))
    ask(column("1.012", "987", "950", "1.250"))
    assert values(column("4.512", "3.987", "5.100", "4.250", separator=","))[0] == 4.512


def test_numbers_stored_in_a_workbook_need_no_mark():
    sheet = [["gen", "env", "y"], ["A", "E1", 4.512], ["A", "E2", "4,5"], ["B", "E1", 1.0]]
    book = workbook({"Data": [*sheet, ["B", "E2", 3.125]]})
    assert values(book) == values(book, decimal=",") == [4.512, 4.5, 1, 3.125]


def test_each_file_may_have_its_own_mark():
    files = [typed("gen;y\nA;4,512\nB;4,5", "Hill.csv"), typed("gen,y\nA,4.512\nB,4.5", "Vale.csv")]
    assert values(files) == [4.512, 4.5, 4.512, 4.5]


@pytest.mark.parametrize(
    ("typo", "meant"),
    [("4.o1", 4.01), ("4..5", 4.5), ("ca. 4.2", 4.2), ("4.3a", 4.3), ("4,512", 4.512)],
)
def test_a_typo_is_settled_without_editing_the_file(typo, meant):
    question, answer = ask(column("4.1", "4.4", typo, "4.2", "4.6", "4.7"))
    assert f"“{typo}” in row 4" in str(question)
    assert question.cell == "C4"
    assert answer("It is").trial.traits["y"][2] == meant
    assert "C4 from" in told(answer("It is"))
    assert len(answer("was lost").trial.plots) == 5


@pytest.mark.parametrize("word", ["inf", "1e999", "hail", "2024-03-04", "<0.1", "4.1.2"])
def test_a_word_in_the_last_row_is_not_passed_over(word):
    question, _ = ask(column("4.1", "4.4", "4.2", "4.6", "4.7", word))
    assert question.cell == "C7"


def test_a_word_may_stand_for_lost_plots():
    _, answer = ask(column("4.1", "Birds", "birds", "4.2", "4.6", "4.7"))
    assert len(answer("always").trial.plots) == 4


def test_mixed_units_are_not_ignored():
    ask(column("80 cm", "0.9 m", "85 cm", "82 cm"))


def test_a_suspected_code_is_pointed_out_and_kept_until_confirmed():
    text = column("4.1", "-99.0", "4.4", "4.2", "0", "4.7")
    reading = read(text)
    assert reading.suspected_codes == ("-99",)
    assert -99 in reading.trial.traits["y"]
    assert values(text, missing_codes=["-99"]) == [4.1, 4.4, 4.2, 0, 4.7]
    assert read(column("97", "99", "104", "92")).suspected_codes == ()


def test_an_unreadable_trait_does_not_stop_the_others():
    text = long("gen,env,height,yield", "{g},{e},8{i},{y}")
    trial = read(text.replace("83", "8e")).trial
    assert (list(trial.traits), list(trial.unreadable)) == (["yield"], ["height"])
    _, answer = ask(text.replace("4.7", "4.7.1"))
    assert list(answer("Go on with height").trial.unreadable) == ["yield"]


def test_standard_errors_and_weights_go_with_their_trait():
    text = long("gen,env,oil,oil_se,yield,SE yield,w", "{g},{e},4{i},0.{i},{y},0.0{i},{i}.5")
    trial = read(text, weight="w").trial
    assert list(trial.traits) == ["yield", "oil"]
    assert (trial.standard_errors["oil"][1], trial.standard_errors["yield"][1]) == (0.2, 0.02)
    assert trial.weights["yield"][1] == 2.5
    assert read(text, standard_error="none").trial.standard_errors == {}
    assert next(iter(read(text, trait="OIL").trial.traits)) == "oil"


BLOCKS = long("gen,env,rep,y", "{g},{e},{r},{y}", PLOTS)


@pytest.mark.parametrize(
    ("choice", "plots"),
    [
        ("first", [5.2, 6.2]),
        ("last", [6.2, 7.2]),
        ("mean", [6.2, 6.2]),
        ("different", [5.2, 6.2, 7.2]),
    ],
)
def test_a_plot_entered_twice(choice, plots):
    question, answer = ask(BLOCKS + "Bo,Hill,1,7.2\n")
    assert "5.2 in row 4 and 7.2 in row 14" in str(question)
    assert cells(answer(choice)) == PLOTS | {("Bo", "Hill"): plots}


def test_other_repeats_that_are_asked_about():
    ask(long("gen,env,y", "{g},{e},{y}") + "Bo,Hill,7.2\n")
    ask(f"gen,Hill,Vale\n{WIDE}Bo,1.5,2.5\n")
    ask("gen,Hill,Vale,Hill\nAna,4.1,6.3,1\nBo,5.2,5.9,2\nCy,4.7,7.4,2.5\n")
    ask(BLOCKS + long("", "{g},{e},{r},1{y}", PLOTS))


def test_the_mean_of_huge_duplicates_stays_finite():
    text = BLOCKS.replace("Bo,Hill,1,5.2", "Bo,Hill,1,1.5e308\nBo,Hill,1,1.7e308")
    assert cells(read(text, duplicates="mean"))["Bo", "Hill"] == pytest.approx([6.2, 1.6e308])


def test_the_names_of_files_are_no_trait():
    files = [typed("gen,y\nA,4.1\nB,4.5", name) for name in ("Hill.csv", "Vale.csv")]
    with pytest.raises(AmmiError, match="no trait “File”"):
        read(files, trait="File")


def test_copied_rows_count_once():
    for extra in ("Bo,Hill,1,5.2\n", BLOCKS):
        assert cells(read(BLOCKS + extra)) == PLOTS
        assert "with the same values" in told(read(BLOCKS + extra))


def test_repeated_checks_are_no_duplicates():
    checks = "".join(f"Bo,{e},{r},9\n" for e in ("Hill", "Vale") for r in (1, 2))
    assert cells(read(BLOCKS + checks))["Bo", "Vale"] == [5.9, 6.9, 9, 9]
    numbered = long("plot,gen,env,rep,y", "{i},{g},{e},{r},{y}", PLOTS)
    assert cells(read(numbered + "99,Bo,Hill,1,7.2\n"))["Bo", "Hill"] == [5.2, 6.2, 7.2]
    ask(numbered + "3,Bo,Hill,1,7.2\n")


def test_partial_replication_is_no_duplicate():
    lines = [f"G{g},E{e},{g + e}.5" for e in range(3) for g in range(20)]
    lines += [f"G{g},E{e},{g}.25" for e in range(3) for g in range(20) if g % 5 == e]
    assert len(read("\n".join(["gen,env,y", *lines])).trial.plots) == 72


def test_a_forgotten_label_is_asked_about():
    question, answer = ask(BLOCKS.replace("Bo,Hill,2", ",Hill,2"))
    assert question.cell == "A5"
    assert cells(answer("row above")) == PLOTS
    assert cells(answer("Leave"))["Bo", "Hill"] == [5.2]


def test_a_label_written_once_is_kept_when_its_first_plot_is_lost():
    found = cells(read("gen,Hill,Vale\nAna,1,2\n,3,4\nBo,,\n,5,6\nCy,7,8\n,9,1\n"))
    assert (found["Ana", "Hill"], found["Bo", "Hill"]) == ([1, 3], [5])


def test_spellings_merge_only_where_they_are_one_name():
    uneven = BLOCKS.replace("Ana,Hill,2", "ÁN A,hill,2").replace("Bo,Vale,1", "Bo\xa0,Vale,1.0")
    assert cells(read(uneven)) == PLOTS
    assert read(uneven).trial.plots.replicate.nunique() == 2
    for a, b in (("Aa", "AA"), ("G1 1", "G11"), ("007", "7")):
        names = read(BLOCKS.replace("Ana", a).replace("Bo", b)).trial.plots.genotype
        assert list(names.cat.categories) == [a, b, "Cy"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "São Tomé Müller") for e in ("cp1252", "mac_roman", "cp850", "utf-16-le", "utf-32")),
        ("cp1250", "Łódź Příbram"),
        ("cp1251", "Безостая озимая пшеница"),
        ("gb18030", "北京 河南 郑单 先玉 产量 品种"),
        ("cp932", "コシヒカリの品種"),
    ],
)
def test_encodings(encoding, name):
    text = long("gen,env,y", "{g},{e},{y}").replace("Ana", name)
    assert cells(read(typed(text, encoding=encoding)))[name, "Hill"] == MEANS["Ana", "Hill"]


def test_a_guessed_encoding_is_shown_and_can_be_changed():
    file = typed(long("gen,env,y", "{g},{e},{y}").replace("Ana", "中国春"), encoding="gbk")
    assert "--encoding" in told(read(file))
    assert ("中国春", "Hill") in cells(read(file, encoding="gbk"))


def test_a_grid_keeps_text_as_text_and_cells_in_their_places():
    (grid,) = read_grids(
        workbook({"Data": [[], ["", "007", 7, True, 1.0, " a\n b "]], "Empty": []})
    )
    assert grid.cells.tolist() == [[""] * 6, ["", "007", "7", "TRUE", "1", "a b"]]


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"header_row": 0}, {"header_row": 99}, {"sheet": "x"}, {"encoding": "x"}]
    + [{"corrections": [text]} for text in ("4.5", "Z99=1", "Other!A1=1")],
)
def test_bad_options_get_a_sentence(options):
    with pytest.raises(AmmiError):
        read_trial(typed(BLOCKS), ReadOptions(**options))
