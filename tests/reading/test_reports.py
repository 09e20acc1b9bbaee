"""Tables as they stand in reports and field books, with more in them than the trial."""

import pandas as pd
import pytest

from ammi_core._util.errors import AmmiError
from tests.reading.test_layouts import MEANS, PLOTS, WIDE, long, rows
from tests.reading.writing import cells, read, told, workbook

TABLE = "Variety,Hill,Vale\n" + WIDE
FIVE = TABLE + "Di,4.4,6.1\nEd,5.0,6.6\n"


def wide(header, row):
    """A line per genotype, from a pattern in g and its means h and v."""
    lines = (row.format(g=g, h=h, v=v) for g, h, v in rows(WIDE))
    return "\n".join([header, *lines, ""])


def replicated(header, extra=""):
    return header + "".join(f"\n{g},{e},{a},{b}{extra}" for (g, e), (a, b) in PLOTS.items())


def site(name, header="Variety,Yield", factor=1):
    return rows(header) + [[g, y * factor] for (g, e), (y,) in MEANS.items() if e == name]


SAME_MEANS = {
    "letters both ways": wide("gen,Hill,Vale", "{g},{h} aB,{v} Ab"),
    "letter ranges": wide("gen,Hill,Vale", "{g},{h}b-k,{v}ns"),
    "errors and ranks": wide("gen,Hill,Vale", "{g},{h}+/-0.2,{v} (2)"),
    "two stars": TABLE.replace("5.2", "5.2*").replace("7.4", "7.4*"),
    "letters apart": "gen,Hill,,Vale,\nAna,4.1,b,6.3,ab\nBo,5.2,a,5.9,b\nCy,4.7,ab,7.4,a",
    "ranks apart": "gen,Hill,R,Vale,R\nAna,4.1,3,6.3,2\nBo,5.2,1,5.9,3\nCy,4.7,2,7.4,1",
    "units under sites": wide("gen,Hill,,Vale,\n,t/ha,%,t/ha,%", "{g},{h},98,{v},103"),
    "side by side": wide("Hill,,,Vale,\nVariety,Yield,,Variety,Yield", "{g},{h},,{g},{v}"),
    "conditions": TABLE + "Rainfall,612,540\nSoil pH,6.5,7.1\nAltitude (m),5,7\n",
    "dates": TABLE + "Drilled,12 Oct,3 Oct\n",
    "statistics": TABLE + "S.Em±,.1,.2\nC.D. (5%),.3,.6\nPr > F,<.001,.2\nError df,4,4\n",
    "far after the mean": TABLE + "Mean,4.7,6.5\nWater,612,540\n",
    "partial means": wide("gen,Hill,Média Norte,Vale,2-yr avg", "{g},{h},5.1,{v},5.6"),
    "mean of the checks": TABLE + "Média das testemunhas,4.6,6.1\n",
    "another trait": wide("gen,Hill,Vale,Avg,Height (in)", "{g},{h},{v},5.5,9"),
    "totals of treatments": long("Trat,Local,Prod", "{g},{e},{y}") + "Totais,Vale,19.6\n",
    "Field Book": long("seed_name,pedigree,field,trait,value", "{g},A/B,{e},yield,{y}"),
}


@pytest.mark.parametrize("name", SAME_MEANS)
def test_only_the_means_are_read(name):
    assert cells(read(SAME_MEANS[name])) == MEANS


def test_an_unknown_row_on_another_scale_is_pointed_out():
    assert "“Water” are on another scale" in told(read(FIVE + "Water,612,540\n"))
    assert "scale" not in told(read(FIVE))


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("Bo", "Media"),
        long("gen,env,rep,y", "{g},{e},{r},{y}", PLOTS).replace("Cy", "Media"),
        "Site,Ana,Media,Cy\nHill,4.1,5.2,4.7\nVale,6.3,5.9,7.4",
    ],
)
def test_a_variety_may_be_called_media(text):
    reading = read(text)
    assert ("Media", "Hill") in cells(reading)
    assert "read as a genotype" in told(reading)


def test_a_variety_called_max_may_tie_for_the_best():
    assert ("Max", "Hill") in cells(read(TABLE.replace("Cy", "Max,5.2,7.4\nCy")))


def test_means_of_a_group_or_of_a_larger_trial_are_no_variety():
    assert cells(read(TABLE.replace("Cy", "Mean,4.65,6.1\nCy"))) == MEANS
    reading = read(TABLE + "Mean,3.9,5.5\n")
    assert cells(reading) == MEANS
    assert "is not the mean" in told(reading)


@pytest.mark.parametrize("headers", ["Yield1,Yield2", "a,b"])
def test_numbered_columns_are_replicates_unless_told(headers):
    text = replicated(f"gen,env,{headers}")
    reading = read(text)
    assert cells(reading) == cells(read(text, **vars(reading.options))) == PLOTS
    assert "taken for replicates" in told(reading)
    assert list(read(text, columns_are="traits").trial.traits) == headers.split(",")


def test_other_numbered_columns_get_a_hint():
    assert "If they are replicates" in told(read(replicated("gen,env,Cut1,Cut2")))


def test_a_trait_measured_once_does_not_turn_replicates_into_traits():
    text = replicated("gen,env,R1,R2,Height", ",80")
    assert cells(read(text)) == PLOTS
    assert "“Height”" in told(read(text))
    assert next(iter(read(text, trait="Height").trial.traits)) == "Height"


def test_df_may_be_days_to_flowering():
    reading = read(long("gen,env,rep,Yield,DF", "{g},{e},{r},{y},6{i}", PLOTS))
    assert list(reading.trial.traits) == ["Yield", "DF"]


def test_doses_tell_environments_apart():
    text = long("gen,N (kg/ha),site,rep,y", "{g},{ei}20,Hill,{r},{y}", PLOTS)
    assert cells(read(text))["Ana", "Hill 220"] == PLOTS["Ana", "Vale"]


def test_sheets_are_stacked_across_spellings_but_not_across_units():
    sheets = {"Hill": site("Hill"), "Vale": site("Vale", "VARIETY,GRAIN YIELD (t/ha)")}
    assert cells(read(workbook(sheets | {"Combined analysis": site("Hill")}))) == MEANS
    sheets["Hill"] = site("Hill", "Variety,Yield (kg/ha)", 1000)
    with pytest.raises(AmmiError, match="different units"):
        read(workbook(sheets))


def test_titles_name_the_sheets_that_have_no_name():
    sheets = {f"Sheet{n}": [[f"Site: {e}"], *site(e)] for n, e in enumerate(["Hill", "Vale"])}
    assert cells(read(workbook(sheets))) == MEANS


def test_a_series_is_read():
    series = pd.Series({cell: y for cell, (y,) in MEANS.items()}, name="yield")
    assert cells(read(series.rename_axis(["gen", "env"]))) == MEANS
