"""Each kind of layout and clutter, on trials small enough to check by eye."""

import pandas as pd
import pytest

from ammi_core._util.errors import AmmiError
from ammi_core.reading import Question, outline
from tests.reading.writing import cells, read, told, typed, workbook

MEANS = {
    ("Ana", "Hill"): [4.1],
    ("Bo", "Hill"): [5.2],
    ("Cy", "Hill"): [4.7],
    ("Ana", "Vale"): [6.3],
    ("Bo", "Vale"): [5.9],
    ("Cy", "Vale"): [7.4],
}
PLOTS = {cell: [value, value + 1] for cell, (value,) in MEANS.items()}
WIDE = "Ana,4.1,6.3\nBo,5.2,5.9\nCy,4.7,7.4\n"


def long(header, row, table=MEANS):
    """A line per plot, from a pattern in g, e, r, y, and the numbers i, gi and ei."""
    plots = [(g, e, r, y) for (g, e), ys in table.items() for r, y in enumerate(ys, start=1)]
    lines = [
        row.format(g=g, e=e, r=r, y=y, i=i + 1, gi="ABC".index(g[0]) + 1, ei=1 + (e == "Vale"))
        for i, (g, e, r, y) in enumerate(plots)
    ]
    return "\n".join([header, *lines, ""]).lstrip("\n")


def rows(text):
    def cell(text):
        return float(text) if text.replace(".", "").isdecimal() else text

    return [[cell(text) for text in line.split(",")] for line in text.splitlines()]


SAME_MEANS = {
    "blank corner": ",Hill,Vale\n" + WIDE,
    "corner with both": "Genotype \\ Site,Hill,Vale\n" + WIDE,
    "R row names": "Hill Vale\n" + WIDE.replace(",", " "),
    "R long": long('"gen" "env" "y"', '"{i}" "{g}" "{e}" {y}'),
    "R csv": long('"","gen","env","y"', '"{i}","{g}","{e}",{y}'),
    "aligned": long("Variety name   Site    Grain yield", "{g:<15}{e:<8}{y}"),
    "markdown": long("| gen | env | y |\n|---|:--|--:|", "| {g} | {e} | {y} |"),
    "sep line": long("sep=;\ngen;env;y", "{g};{e};{y}"),
    "no header": long("", "{g},{e},{y}"),
    "unknown language": long("Сорт,Место,Урожай", "{g},{e},{y}"),
    "unknown, sites first": long("a,b,c", "{e},{g},{y}"),
    "longer headers": long("Wheat variety,Testing site,Plot yield", "{g},{e},{y}"),
    "names over ids": long("Entry,Name,Loc no,Loc,y", "{gi},{g},{ei},{e},{y}"),
    "treatments": long("Tratamento,Local,Prod", "{g},{e},{y}"),
    "one year": long("gen,loc,year,y", "{g},{e},2024,{y}"),
    "details above": "Trial:,Wheat\nYear:,2024\nGenotypes,3\n" + long("gen,env,y", "{g},{e},{y}"),
    "units": long("gen,env,y\n-,-,t/ha", "{g},{e},{y}"),
    "unknown units": "Variety,Hill,Vale\n,sacks,sacks\n" + WIDE,
    "group names": "Entry,Results,\nVariety,Hill,Vale\n" + WIDE,
    "wide with entry numbers": "No,Variety,Hill,Vale\n1,Ana,4.1,6.3\n2,Bo,5.2,5.9\n3,Cy,4.7,7.4",
    "trait in headers": "gen,yield_Hill,yield_Vale\n" + WIDE,
    "traits under sites": "gen,Hill,,Vale,\n,Height,Yield,Height,Yield\n"
    "Ana,80,4.1,81,6.3\nBo,82,5.2,83,5.9\nCy,84,4.7,85,7.4",
    "sites under traits": ",Height,,Yield,\ngen,Hill,Vale,Hill,Vale\n"
    "Ana,80,81,4.1,6.3\nBo,82,83,5.2,5.9\nCy,84,85,4.7,7.4",
    "mean and rank under sites": "gen,Hill,,Vale,\n,Mean,Rank,Mean,Rank\n"
    "Ana,4.1,3,6.3,2\nBo,5.2,1,5.9,3\nCy,4.7,2,7.4,1",
    "statistics": "gen,Hill,Vale\n" + WIDE + "Grand mean,4.7,6.5\nMax,5.2,7.4\nProb > F,.01,.2\n",
    "standard error alone": "gen,Hill,Vale\n" + WIDE + "SE,0.2,0.3\n",
    "summary columns": "gen,Hill,Vale,Avg,SD\nAna,4.1,6.3,5.2,1\nBo,5.2,5.9,5.5,.4\nCy,4.7,7.4,6,2",
    "total": long("gen,env,y", "{g},{e},{y}") + "Total,,33.6\n",
    "total without a name": long("gen,env,y", "{g},{e},{y}") + ",,33.6\n",
    "means of sites": long("env,gen,y", "{e},{g},{y}") + "Hill,Mean,4.7\nVale mean,,6.5\n",
    "mean as the trait": long("gen,env,n,mean,sd", "{g},{e},3,{y},0.{i}"),
    "footnote with commas": long("gen,env,y", "{g},{e},{y}") + "Sown late, in May, by hand\n",
    "anova below": "gen,Hill,Vale\n" + WIDE + "\nSource,df,MS\nError,4,0.2\n",
    "group titles": "gen,Hill,Vale\nEarly\nAna,4.1,6.3\nBo,5.2,5.9\nLate\nCy,4.7,7.4\n",
    "comparison letters": "gen,Hill,Vale\nAna,4.1 b,6.3ab\nBo,5.2 a,5.9 b\nCy,4.7 ab,7.4*\n",
    "titles between rows": "gen,y\nHill\nAna,4.1\nBo,5.2\nCy,4.7\nVale\nAna,6.3\nBo,5.9\nCy,7.4\n",
    "labels on own rows": "env,gen,y\nHill,,\n,Ana,4.1\n,Bo,5.2\n,Cy,4.7\n"
    "Vale,,\n,Ana,6.3\n,Bo,5.9\n,Cy,7.4\n",
    "ditto marks": 'env,gen,y\nHill,Ana,4.1\n",Bo,5.2\n",Cy,4.7\n'
    'Vale,Ana,6.3\n",Bo,5.9\n",Cy,7.4\n',
    "blocks in another order": "Site: Hill\ngen,y\nAna,4.1\nBo,5.2\nCy,4.7\n\n"
    "Site: Vale\ny,gen\n6.3,Ana\n5.9,Bo\n7.4,Cy\n",
    "relative yield": "gen,Hill,Vale,% of check\nAna,4.1,6.3,98\nBo,5.2,5.9,100\nCy,4.7,7.4,108\n",
    "height beside sites": "gen,Height,Hill,Vale\nAna,80,4.1,6.3\nBo,91,5.2,5.9\nCy,85,4.7,7.4\n",
    "remark with a comma": long("gen,env,y,notes", "{g},{e},{y},wet, late"),
}


@pytest.mark.parametrize("text", SAME_MEANS.values(), ids=list(SAME_MEANS))
def test_means_in_any_layout(text):
    assert cells(read(text)) == MEANS


SAME_PLOTS = {
    "no replicate column": long("gen,env,y", "{g},{e},{y}", PLOTS),
    "unknown headers": long("品种,地点,重复,产量", "{g},{e},{r},{y}", PLOTS),
    "BMS": long(
        "TRIAL_INSTANCE,LOCATION_NAME,ENTRY_TYPE,GID,DESIGNATION,ENTRY_NO,REP_NO,PLOT_NO,GY_M_tha",
        "{ei},{e},T,90{gi},{g},{gi},{r},{i},{y}",
        PLOTS,
    ),
    "Field Book": long(
        "plot_id,field,germplasm,rep,trait,value,timestamp,person,location,number",
        "P{i},{e},{g},{r},yield,{y},2024-06-01 10:{i},Ann,39.1{i}; -96.5{i},1\n"
        "P{i},{e},{g},{r},colour,red,2024-06-01 11:{i},Ann,39.1{i}; -96.5{i},1",
        PLOTS,
    ),
    "a name over unlabelled replicates": "gen,Hill,,Vale,\n"
    "Ana,4.1,5.1,6.3,7.3\nBo,5.2,6.2,5.9,6.9\nCy,4.7,5.7,7.4,8.4\n",
    "replicates numbered through": "gen,Hill,,Vale,\n,1,2,3,4\n"
    "Ana,4.1,5.1,6.3,7.3\nBo,5.2,6.2,5.9,6.9\nCy,4.7,5.7,7.4,8.4\n",
    "replicates with their mean": "gen,Hill,,,Vale,,\n,I,II,Mean,I,II,Mean\n"
    "Ana,4.1,5.1,4.6,6.3,7.3,6.8\nBo,5.2,6.2,5.7,5.9,6.9,6.4\nCy,4.7,5.7,5.2,7.4,8.4,7.9\n",
    "genotypes across": "site,rep,Ana,Bo,Cy\n"
    "Hill,1,4.1,5.2,4.7\n,2,5.1,6.2,5.7\nVale,1,6.3,5.9,7.4\n,2,7.3,6.9,8.4\n",
    "a table per replicate": "Rep 1\ngen,Hill,Vale\n" + WIDE + "Rep 2\ngen,Hill,Vale\n"
    "Ana,5.1,7.3\nBo,6.2,6.9\nCy,5.7,8.4\n",
}


@pytest.mark.parametrize("text", SAME_PLOTS.values(), ids=list(SAME_PLOTS))
def test_plots_in_any_layout(text):
    reading = read(text)
    assert cells(reading) == PLOTS
    assert len(reading.trial.traits) == 1


@pytest.mark.parametrize("corner", [("Entry", ""), ("", "Entry"), ("", "")])
@pytest.mark.parametrize("sites", ["Hill,Hill,Vale,Vale", "Hill,,Vale,"])
def test_numbered_genotypes_under_numbered_replicates(corner, sites):
    header = f"{corner[0]},{sites}\n{corner[1]},1,2,1,2\n"
    found = cells(read(header + "101,4.1,5.1,6.3,7.3\n102,5.2,6.2,5.9,6.9\n105,4.7,5.7,7.4,8.4"))
    assert (len(found), found["105", "Vale"]) == (6, [7.4, 8.4])


def test_genotypes_may_stand_last_and_look_like_numbers():
    found = cells(read("Rank,Hill,Vale,Variety\n2,410,630,007\n1,520,590,319.20\n3,470,740,Cy\n"))
    assert (len(found), found["319.20", "Vale"]) == (6, [590])


def test_huge_numbers_do_not_overflow_while_the_layout_is_judged():
    assert cells(read("gen,Hill,Vale\nAna,1e308,1e308\nBo,1e308,1e308\n"))["Bo", "Vale"] == [1e308]


@pytest.mark.parametrize("site", ["Moor", "Farm", "E"])
def test_a_sparse_site_is_not_filled_down(site):
    lines = [f"G{n},{'' if n else 4.5},{n}.1,{n}.2" for n in range(30)]
    found = cells(read("\n".join([f"gen,{site},Hill,Vale", *lines])))
    assert [cell for cell in found if cell[1] == site] == [("G0", site)]


def test_three_header_rows_and_a_replicate_that_equals_the_mean():
    header = ",2023,,,,2024,,,\n,H,,V,,H,,V,\nGen,R1,R2,R1,R2,R1,R2,R1,R2\n"
    found = cells(read(header + "A,1,2,3,4,5,6,7,8\nB,2,3,4,5,6,7,8,9\n"))
    assert (found["A", "V 2023"], found["B", "H 2024"]) == ([3, 4], [6, 7])


def test_frames_in_any_shape():
    frame = pd.DataFrame(rows(long("", "{g},{e},{r},{y}", PLOTS)))
    frame.columns = ["genotype", "environment", "rep", "y"]
    wide = frame.pivot_table("y", "genotype", ["environment", "rep"])
    for shape in (frame, frame.iloc[::-1], frame.set_index(["genotype", "rep"]), wide, wide.T):
        assert cells(read(shape)) == PLOTS
    means = frame.pivot_table("y", "genotype", "environment", "min")
    assert cells(read(means)) == cells(read(means.T)) == MEANS


def test_what_is_set_aside_is_said():
    said = told(read("A title\n\ngen,Hill,Vale\n,t/ha,t/ha\n" + WIDE + "LSD 5%,.3,.4\nBy hand\n"))
    assert "titles and notes (rows 1 and 9)" in said
    assert "in the header (row 4)" in said
    assert "“LSD 5%” (row 8)" in said


@pytest.mark.parametrize(
    "name",
    [
        "Max",
        "Min",
        "SE",
        "CV 12",
        "Media Luna",
        "Total Recall",
        "N",
        "Local",
        "Lon",
        "Somme",
        "Máximo",
        "PH",
    ],
)
def test_a_name_is_not_taken_for_a_summary(name):
    reading = read(f"gen,Hill,Vale\n{WIDE}{name},5.3,6.1\nMean,4.8,6.4\n")
    assert cells(reading) == MEANS | {(name, "Hill"): [5.3], (name, "Vale"): [6.1]}
    across = read(f"gen,Hill,Vale,{name}\nAna,4.1,6.3,5\nBo,5.2,5.9,6.5\nCy,4.7,7.4,3\n")
    assert cells(across)["Bo", name] == [6.5]


def test_sites_called_by_letters_keep_their_columns():
    reading = read("gen,D,E,F,G,R,S,N\nAna,1,2,3,4,5,6,7\nBo,2,4,1,3,9,7,5\nCy,3,1,2,6,4,8,9\n")
    assert list(reading.trial.plots.environment.cat.categories) == list("DEFGRSN")


def test_a_table_without_a_clue_has_genotypes_in_rows_and_a_switch():
    reading = read(",Hill,Vale\n" + WIDE)
    assert reading.direction_assumed
    assert [note.topic for note in reading.trial.notes] == ["direction"]
    for corner in ("", "Genotype"):
        turned = read(f"{corner},Hill,Vale\n{WIDE}", genotypes_in="columns")
        assert cells(turned) == {(e, g): plots for (g, e), plots in MEANS.items()}
    assert cells(read(f"Site,Hill,Vale\n{WIDE}", genotypes_in="rows")) == MEANS
    by_names = read(",G1,G2\nE1,4.1,6.3\nE2,5.2,5.9\n")
    assert (cells(by_names)["G2", "E1"], by_names.direction_assumed) == ([6.3], False)


YEARS = {(g, f"{e} {2023 + n}"): [y] for (g, e), ys in PLOTS.items() for n, y in enumerate(ys)}
NEXT_YEAR = "Ana,5.1,7.3\nBo,6.2,6.9\nCy,5.7,8.4\n"
BY_YEAR = {
    "year column": "year,gen,Hill,Vale\n2023,Ana,4.1,6.3\n,Bo,5.2,5.9\n,Cy,4.7,7.4\n"
    "2024,Ana,5.1,7.3\n,Bo,6.2,6.9\n,Cy,5.7,8.4\n",
    "years across": "gen,site,2023,2024\n"
    + "".join(f"{g},{e},{a},{b}\n" for (g, e), (a, b) in PLOTS.items()),
    "years over sites": ",2023,,2024,\ngen,Hill,Vale,Hill,Vale\n"
    "Ana,4.1,6.3,5.1,7.3\nBo,5.2,5.9,6.2,6.9\nCy,4.7,7.4,5.7,8.4\n",
    "sites over years": "gen,Hill,,Vale,\n,2023,2024,2023,2024\n"
    "Ana,4.1,5.1,6.3,7.3\nBo,5.2,6.2,5.9,6.9\nCy,4.7,5.7,7.4,8.4\n",
    "a sheet per year": workbook(
        {"2023": rows("gen,Hill,Vale\n" + WIDE), "2024": rows("Variety,Hill,Vale\n" + NEXT_YEAR)}
    ),
    "a file per year": [
        typed(long("gen,site,y", "{g},{e},{y}", {c: [p[n]] for c, p in PLOTS.items()}), name)
        for n, name in enumerate(["2023.csv", "2024.csv"])
    ],
}


@pytest.mark.parametrize("source", BY_YEAR.values(), ids=list(BY_YEAR))
def test_location_by_year(source):
    reading = read(source)
    assert cells(reading) == cells(read(source, **vars(reading.options))) == YEARS


def test_management_splits_environments_and_columns_become_groups():
    text = long("gen,type,site,irrigation,y", "{g},t{gi},{e},level {r},{y}", PLOTS)
    reading = read(text.replace("t3", "t1"))
    assert cells(reading)["Bo", "Vale level 2"] == [6.9]
    assert reading.trial.genotype_groups == {"type": {"Ana": "t1", "Bo": "t2", "Cy": "t1"}}
    assert reading.trial.environment_groups["site"]["Vale level 2"] == "Vale"


def test_numbers_that_describe_a_site_or_an_entry_are_no_traits():
    reading = read(long("gen,env,rep,rain,stock,y", "{g},{e},{r},{ei}50.5,7{gi},{y}", PLOTS))
    assert list(reading.trial.traits) == ["y"]


def test_all_columns_may_be_numbers_under_unknown_headers():
    reading = read(long("p,q,t,u", "{ei},{gi},{r},{y}", PLOTS))
    assert cells(reading)["3", "2"] == PLOTS["Cy", "Vale"]
    assert all(note.warning for note in reading.trial.notes)


def test_incomplete_blocks_are_not_replicates():
    text = long("gen,env,block,y", "{g},{e},{gi},{y}")
    assert list(read(text).trial.plots) == ["genotype", "environment", "block"]
    complete = long("gen,env,rep,block,y", "{g},{e},1,{r},{y}", PLOTS)
    assert list(read(complete).trial.plots) == ["genotype", "environment", "replicate"]
    assert "replicate" not in read(complete, replicate="none", block="none").trial.plots


def test_a_sheet_per_trait():
    heights = "gen,Hill,Vale\nAna,80,81\nBo,82,83\nCy,84,85"
    reading = read(workbook({"Height": rows(heights), "Yield": rows("gen,Hill,Vale\n" + WIDE)}))
    assert cells(reading) == MEANS
    assert cells(reading, "Height")["Bo", "Vale"] == [83]


def test_sheets_that_are_no_environments_are_passed_over():
    def sheet(site):
        return [["Variety", "Yield"], *([g, y] for (g, e), (y,) in MEANS.items() if e == site)]

    entries = [["Variety", "Pedigree"], ["Ana", "A/B"], ["Bo", "C/D"]]
    book = {
        "Entries": entries,
        "Hill": sheet("Hill"),
        "Vale": sheet("Vale"),
        "Means": sheet("Hill"),
    }
    reading = read(workbook(book))
    assert cells(reading) == MEANS
    assert "Not read: “Entries”," in told(reading)
    assert "Not read, as a summary by its name: “Means”" in told(reading)


def test_two_versions_of_a_trial_are_asked_about():
    plots = rows(long("gen,env,y", "{g},{e},{y}"))
    book = workbook({"Old": plots, "New": plots})
    with pytest.raises(Question, match="more than one sheet") as asked:
        read(book)
    choices = dict(asked.value.choices)
    assert cells(read(book, **vars(choices["Read only New"]))) == MEANS
    apart = read(book, **vars(choices["Each sheet is another environment"]))
    assert cells(apart)["Cy", "Vale Old"] == [7.4]


REFUSED = {
    "": "is empty",
    "gen,env,y\n": "No rows of data",
    "env,rep,yield\nHill,1,4\nVale,1,5\n": "No column of genotypes",
    "gen,yield,height\nAna,4.1,80\nBo,5.2,82\n": "only one",
    "gen,R1,R2\nAna,4.1,4.3\nBo,5.2,5.3\n": "only one",
    "gen,env,y\nAna,Hill,4\nAna,Vale,5\n": "Only one genotype",
    "gen,env,y\nAna,Hill,tall\nBo,Vale,short\n": "No column of measurements",
    "gen,env,y\nAna,Hill,4,1\nBo,Hill,5,2\nAna,Vale,6,3\nBo,Vale,5,9\n": "4 fields in row 2",
    "gen,env,y,notes\nAna,Hill,987,\nBo,Hill,1,052,\nAna,Vale,963,\nBo,Vale,959,\n": "in row 3",
    "Hill,,Vale,\ngen,y,gen,y\nAna,4.1,Bo,5.9\nBo,5.2,Ana,6.3\n": "side by side",
    "<html><table>": "web page",
    "%PDF-1.4": "not a spreadsheet",
    "PK\x03\x04 and no more": "cannot be opened as a workbook",
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(AmmiError, match=cause):
        read(text)


@pytest.mark.parametrize("option", ["trait", "genotype", "environment", "replicate", "weight"])
def test_a_wrong_name_lists_the_right_ones(option):
    with pytest.raises(AmmiError, match=r"“nope”.*“y”"):
        read(long("gen,env,y", "{g},{e},{y}"), **{option: "nope"})


def test_columns_can_be_mapped_when_detection_fails():
    text = "Trial 7\np,q,u\n" + "".join(f"{p},{q},{p / q}\n" for p in (7, 9) for q in (20, 50))
    assert outline(typed(text)).columns == ("p", "q", "u")
    assert outline(typed(text)).preview.loc[2, "C"] == "u"
    assert cells(read(text, genotype="P", environment="q"))["9", "50"] == [0.18]
