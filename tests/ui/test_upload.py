from dataclasses import replace

from ammi_core.export.saved import save
from ammi_core.reading import ReadOptions
from tests.reading.oversized import FILES
from tests.reading.test_layouts import WIDE
from tests.ui.app import button, open_page, settle, words

TAB = "How the file was read"


def drop(app, *files, zone=0):
    """Each file is the name of a sample, or a name with its text."""
    uploader = app.file_uploader[zone]
    for file in files:
        name, content = (file, (FILES / file).read_bytes()) if isinstance(file, str) else file
        uploader.upload(name, content.encode() if isinstance(content, str) else content)
    return settle(uploader)


def click(app, label):
    found = next(each for each in app.button if label in each.label.replace("\\", ""))
    return settle(found.click())


def choose(app, label, value):
    next(each for each in (*app.selectbox, *app.multiselect) if each.label == label).set_value(
        value
    )


def names(app, column):
    return list(app.session_state["work"].trial.plots[column].cat.categories)


def test_a_typo_is_settled_on_the_page_while_the_open_trial_stays():
    app = drop(open_page("trial", "barley", terms=1), "bad_typo.csv")
    assert "“43o1.5” in row 18" in words(app)
    assert app.session_state["work"].trial.name == "barley"
    app = settle(app.text_input[0].set_value("4300.25"))
    assert 4300.25 in app.session_state["work"].trial.traits["yield"]
    assert "One question" not in words(app)


def test_a_plot_entered_twice_is_settled_by_one_click():
    app = click(drop(open_page("trial"), "bad_plot_twice.csv"), "Keep the last (1234.5)")
    assert 1234.5 in app.session_state["work"].trial.traits["yield"]
    assert len(app.session_state["work"].trial.plots) == 84


def test_a_trial_that_cannot_be_analysed_replaces_none_unasked():
    app = drop(open_page("trial", "barley", terms=1), "bad_disconnected.csv")
    assert "Lindow 2024" in app.error[0].value
    assert app.session_state["work"].trial.name == "barley"
    assert click(app, "Open it anyway").session_state["work"].trial.name == "bad_disconnected"


def test_columns_are_chosen_when_none_are_found():
    text = "p,q,u\n" + "".join(f"{p}.5,{q},{p / q}\n" for p in (7, 9, 13) for q in (20, 50))
    app = drop(open_page("trial"), ("odd.csv", text))
    assert "No column of genotypes" in app.error[0].value
    choose(app, "Genotype", "p")
    choose(app, "Environment", ["q"])
    assert names(click(app, "Read it this way"), "genotype") == ["7.5", "9.5", "13.5"]


def test_the_mapping_is_corrected_and_forgotten():
    app = drop(open_page("trial"), "long.csv")
    for change in ("Read it this way", "Forget my corrections"):
        app.session_state["trial tab"] = TAB
        choose(settle(app), "Replicate", "none")
        app.session_state["trial tab"] = TAB
        current = click(app, change).session_state["work"]
        assert ("replicate" in current.trial.plots) == change.startswith("Forget")
    assert current.read_options == ReadOptions()


def test_a_pasted_table_is_turned_round_and_a_code_confirmed():
    app = open_page("trial")
    app.text_area[0].set_value(f",Hill,Vale\n{WIDE}Di,-99,6.1\n".replace(",", "\t"))
    app = click(click(app, "Read the block"), "The rows are environments")
    assert names(app, "genotype") == ["Hill", "Vale"]
    current = app.session_state["work"]
    current.settings = replace(current.settings, model="gge")
    current = click(app, "-99 means a lost plot").session_state["work"]
    assert (len(current.trial.plots), current.settings.model) == (7, "gge")


def test_a_guess_has_its_alternative_one_click_away_and_each_column_its_role():
    text = (FILES / "awkward/filler_plots.csv").read_bytes()
    app = drop(open_page("trial"), ("fillers.csv", text))
    assert "FILLER" not in names(app, "genotype")
    app.session_state["trial tab"] = TAB
    app = click(settle(app), "Keep “FILLER”")
    assert "FILLER" in names(app, "genotype")
    app.session_state["trial tab"] = TAB
    account = next(table.value for table in settle(app).dataframe if "Role" in table.value)
    assert account.Role.tolist() == ["Environment", "Replicate", "Genotype", "Trait"]


def test_files_for_more_environments_can_follow_the_first():
    hill, vale, moor = (
        (f"{site}.csv", f"Variety,Yield\nA,4.{n}\nB,5.{2 * n}\nC,{n}.5\n")
        for n, site in enumerate(["Hill", "Vale", "Moor"], start=2)
    )
    app = drop(drop(open_page("trial"), hill), vale, moor, zone=1)
    assert names(app, "environment") == ["Hill", "Vale", "Moor"]


def test_a_saved_analysis_opens_and_a_damaged_one_is_refused():
    first = open_page("trial", "barley", terms=1, model="gge").session_state["work"]
    content = save(first.trial, first.settings)
    app = drop(open_page("trial"), ("cut.ammi", content[:-30]))
    assert app.error
    assert not settle(button(app, "Dismiss").click()).error
    assert drop(app, ("work.ammi", content)).session_state["work"].settings == first.settings
