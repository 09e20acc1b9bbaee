import pytest
from streamlit.testing.v1 import AppTest

from ammi_core._util.errors import AmmiError
from ammi_core._util.memo import Memo
from ammi_core.analysis import selection as decisions
from ammi_core.analysis.settings import Settings
from ammi_core.export.saved import load
from ammi_ui.shell import background, jobs
from ammi_ui.shell.state import Work
from tests.export.trials import FITS, GENOTYPES, TRAIT, odd_trial
from tests.ui.app import button, go_to, open_page, settle, words


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(decisions, "SAMPLES", 10)
    monkeypatch.setattr(decisions, "SLOW_SAMPLES", 10)


def odd_page(page, kind="classical", terms=2):
    trial = odd_trial()
    work = Work(trial, Settings(trait=TRAIT, terms=terms, **FITS[kind]), Memo(len(trial.plots)))
    return open_page(page, state={"work": work})


def tab(app, page, label):
    app.session_state[f"{page} tab"] = label
    return settle(app)


@pytest.mark.parametrize(
    ("kind", "terms"), [("classical", 0), ("weighted", 1), ("imputed", 2), ("gge", 0), ("gge", 2)]
)
def test_every_tab_of_the_selection_page(kind, terms):
    app = odd_page("selection", kind, terms)
    decided = (kind, terms) != ("gge", 0)
    assert f"For the highest {TRAIT} over all 6 environments, grow" in words(app)
    for label in ("Shortlists", "Compare two", "Locations and years"):
        assert not tab(app, "selection", label).error
    winners = words(tab(app, "selection", "Winners in these trials"))
    assert (f"the highest fitted {TRAIT} is that of" in winners) == decided
    assert set(tab(app, "selection", "Stability").dataframe[0].value.index) == set(GENOTYPES)
    assert "Not given" in words(app)
    assert not app.error


def test_a_failing_trait_is_named_beside_the_others():
    app = tab(odd_page("selection"), "selection", "All traits")
    assert "lost could not be analysed" in words(app)
    assert list(app.dataframe[-1].value.columns) == [TRAIT, "days"]


def test_the_report_takes_the_regions_only_while_they_are_current():
    app = odd_page("report")
    assert "bootstrap samples" not in app.code[0].value
    settle(button(app, "Add confidence regions to the biplots").click())
    assert "10 parametric bootstrap samples" in app.code[0].value
    app.session_state["work"].settings = Settings(trait=TRAIT, terms=1)
    assert "bootstrap samples" not in go_to(app, "report").code[0].value


def test_the_report_is_the_only_primary_button():
    app = odd_page("report")
    assert {each.proto.type for each in app.button} == {"secondary"}
    assert [each.proto.type for each in app.download_button].count("primary") == 1


def test_a_download_is_made_in_the_pool_and_only_on_a_click(monkeypatch):
    pool = jobs.Pool(workers=1, jobs=1, patience=60)
    monkeypatch.setattr(background, "shared_pool", lambda: pool)
    inner = background.pooled(lambda progress: b"file")
    assert inner() == b"file"
    with pytest.raises(AmmiError, match="server is full"):
        background.pooled(lambda progress: inner())()


def test_one_winner_everywhere_still_gets_a_picture():
    chart = odd_page("selection", terms=0).get("plotly_chart")[0].proto
    assert chart.alt.startswith("Ranking for all environments")
    assert "On the shortlist" in chart.spec


def test_any_figure_any_table_and_the_command():
    app = tab(odd_page("report", "imputed", 1), "report", "Any figure")
    assert len(app.get("plotly_chart")) == 1
    assert "Filled cells" in tab(app, "report", "Any table").selectbox[0].options
    assert tab(app, "report", "Command").code[0].value == "ammi analyze h1-odd-h1.ammi"


def test_a_saved_analysis_is_opened_and_saved_whole():
    def script():
        import streamlit as st

        from ammi_core.analysis.pipeline import run_analysis
        from ammi_ui.shell.saved import open_saved, saver
        from ammi_ui.shell.state import work
        from tests.export.test_saved import VERSION_1

        open_saved(VERSION_1)
        st.session_state["again"] = saver(run_analysis(work().trial, work().settings))()

    saved = load(AppTest.from_function(script, default_timeout=60).run().session_state["again"])
    assert (saved.settings.seed, saved.qtl.step, saved.markers.lines) == (11, 5, GENOTYPES)
