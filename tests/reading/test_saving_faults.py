"""What saving does to a trial: errors, formulas without values, merged cells and code pages."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from ammi_core._util.errors import AmmiError
from ammi_core.reading import Question, Upload
from tests.reading.test_files import FILES
from tests.reading.test_layouts import MEANS, PLOTS, long, rows
from tests.reading.writing import cells, read, told, typed

TABLE = rows(long("Variety,Site,Rep,Yield", "{g},{e},{r},{y}", PLOTS))


def written(change, table=TABLE):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)
        change(sheet)
    return Upload("trial.xlsx", content.getvalue())


def edited(content, member, pattern, text):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(name, re.sub(pattern, text, xml, count=1) if member in name else xml)
    return Upload("trial", copy.getvalue())


@pytest.mark.parametrize("error", ["#VALUE!", "#DIV/0!", "#N/A"])
def test_an_error_in_a_value_is_a_lost_plot_with_a_note(error):
    reading = read(written(lambda sheet: sheet.write_formula("D13", "=1/0", None, error)))
    assert cells(reading)["Cy", "Vale"] == [7.4]
    assert f"{error} in row 13 (cell D13)" in told(reading)


def test_an_error_in_opendocument_is_noted():
    error = b'<table:table-cell office:value-type="string" calcext:value-type="error"'
    content = (FILES / "libreoffice.ods").read_bytes()
    file = edited(
        content, "content", rb'<table:table-cell [^<>]*office:value="\d{4}[^<>]*(?=>)', error
    )
    assert "spreadsheet error in 1 cell" in told(read(file))


def test_an_error_is_no_name():
    text = long("gen,env,rep,y", "{g},{e},{r},{y}", PLOTS).replace("Bo,Hill,2", "#REF!,Hill,2")
    with pytest.raises(Question, match="the error #REF! in row 5"):
        read(text)


@pytest.mark.parametrize("value", [0, ""])
def test_formulas_without_values_are_not_passed_over(value):
    def formulas(sheet):
        sheet.write_column("E1", ["Height", *range(80, 140, 5)])
        for row in range(2, 14):
            sheet.write_formula(f"D{row}", f"=E{row}/20", None, value)

    with pytest.raises(AmmiError, match=r"12 formulas saved without a value.*cell D2"):
        read(written(formulas))
    assert list(read(written(formulas), trait="Height").trial.unreadable) == ["Yield"]


def test_formulas_with_values_are_read():
    def formulas(sheet):
        sheet.write_formula("D2", "=0", None, 0)
        sheet.write_formula("D3", "=5.1", None, 5.1)

    assert cells(read(written(formulas)))["Ana", "Hill"] == [0, 5.1]


def test_only_merged_cells_are_filled():
    table = [["" if n % 2 == 0 < n else row[0], *row[1:]] for n, row in enumerate(TABLE)]

    def merged(sheet, without=None):
        for row in range(1, 13, 2):
            if row != without:
                sheet.merge_range(row, 0, row + 1, 0, TABLE[row][0])

    assert cells(read(written(merged, table))) == PLOTS
    table[3][0] = ""
    with pytest.raises(Question, match="no entry in row 4"):
        read(written(lambda sheet: merged(sheet, 3), table))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Kroměříž Čáslav Třebíč"),
        ("cp1250", "Łódź Poznań Słupia"),
        ("cp1250", "Brăila Iaşi Piteşti"),
        ("cp1257", "Šiauliai Panevėžys Plungė"),
        ("cp1257", "Viļāni Jēkabpils Priekuļi"),
        ("cp1254", "Eskişehir Diyarbakır Tekirdağ"),
        ("cp1251", "Омск Курск Самара"),
        ("cp1253", "Λάρισα Σέρρες Δράμα"),
        ("gb18030", "济南 周口 郑单958"),
        ("big5", "台中 台南 花蓮"),
        ("cp932", "札幌 つくば 農林61号"),
        ("cp949", "수원 밀양 익산"),
        ("cp1252", "Maringá Ribeirão Lençóis"),
        ("cp1252", "Köln Gießen Würzburg"),
    ],
)
def test_code_pages(encoding, names):
    text = long("gen,env,y", "{g},{e},{y}")
    for old, new in zip(["Ana", "Bo", "Cy"], names.split(), strict=True):
        text = text.replace(old, new)
    reading = read(typed(text, encoding=encoding))
    assert cells(reading)[names.split()[0], "Hill"] == MEANS["Ana", "Hill"]
    assert (names.split()[0] in told(reading)) == (encoding != "cp1252")


def test_an_uncertain_western_file_offers_the_other_reading():
    file = typed(long("gen,env,y", "{g},{e},{y}").replace("Hill", "Rīga"), encoding="cp1257")
    ((note, offers),) = read(file).alternatives
    assert "“Rîga”" in note.text
    assert ("Ana", "Rīga") in cells(read(file, **vars(dict(offers)["Rīga (Baltic)"])))
