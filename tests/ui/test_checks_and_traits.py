import numpy as np
import pytest

from tests.means.trials import at, simulated
from tests.ui.app import button, open_page, settle, words

CHECKS = {"trial tab": "Data quality and design"}
PLOTS = {"trial tab": "Single plots"}
TRAITS = {"trial tab": "Traits and exclusions"}


def trial_page(frame, tab=None, **settings):
    return open_page("trial", frame, tab, terms=1, **settings)


def act(app, widget, tab):
    """AppTest forgets the open tab between runs."""
    app.session_state["trial tab"] = tab["trial tab"]
    return settle(widget)


def labelled(widgets, label):
    return next(each for each in widgets if each.label == label)


def table_with(app, column):
    return next(each.value for each in app.dataframe if column in each.value)


def analysis(app):
    work = app.session_state["work"]
    assert work.analysis.settings == work.settings
    return work.analysis


def several_traits():
    frame = simulated().assign(height=simulated(2)["yield"], oil=simulated(3)["yield"])
    frame.loc[frame.environment != "E1", "oil"] = np.nan
    return frame


def test_a_clean_trial_says_so_and_its_design_can_be_changed():
    app = trial_page(simulated(), CHECKS)
    assert "found nothing" in words(app)
    assert "Worth a look" not in words(app)
    assert len(table_with(app, "Repeatability")) == 5
    app = act(
        app, labelled(app.radio, "How were the plots laid out?").set_value("randomised"), CHECKS
    )
    assert analysis(app).error.df == 5 * 12 * 2
    assert "completely randomised design" in words(app)


def test_a_suspect_plot_can_be_left_out_and_put_back():
    frame = simulated().replace("G7", "A*B*C")
    frame.loc[at(frame, "A*B*C", "E3", "R2"), "yield"] *= 10
    app = trial_page(frame, PLOTS)
    assert any(r"A\*B\*C in E3" in each.value for each in app.warning)
    assert table_with(app, "Expected").reset_index().iloc[0, :3].tolist() == ["A*B*C", "E3", "R2"]
    app = act(app, button(app, "Set aside 1 value").click(), PLOTS)
    assert analysis(app).means.plot_counts.sum() == len(frame) - 1
    app = act(app, button(app, "Undo").click(), PLOTS)
    assert analysis(app).means.plot_counts.sum() == len(frame)


def test_cells_that_were_left_out_can_be_put_back():
    app = trial_page(simulated(), TRAITS, without_cells=[("G7", "E3")])
    assert np.sum(~analysis(app).means.observed) == 1
    app = act(app, button(app, "Put back 1 cell").click(), TRAITS)
    assert analysis(app).means.observed.all()


def test_unequal_variances_offer_weights():
    app = trial_page(simulated(noise=lambda rng, e: rng.normal(0, np.where(e == 3, 4, 1))))
    assert "The error variance of E4" in words(app)
    app = settle(button(app, "Weight the fit").click())
    assert analysis(app).weights is not None
    assert "The error variance of E4" not in words(app)


def test_thin_genotypes_can_be_left_out():
    frame = simulated()
    app = trial_page(frame[~at(frame, "G5") | at(frame, None, "E1")])
    app = settle(button(app, "Leave out 1 genotype").click())
    assert "G5" not in analysis(app).means.genotypes


def test_a_table_of_means_takes_a_typed_in_error():
    app = trial_page(simulated(replicates=1).drop(columns="replicate"), CHECKS)
    labelled(app.number_input, "Error mean square").set_value(0.0025)
    app = act(app, button(app, "Use this error").click(), CHECKS)
    assert "Fill in all three" in words(app)
    labelled(app.number_input, "Error df").set_value(110)
    labelled(app.number_input, "Replicates").set_value(3)
    app = act(app, button(app, "Use this error").click(), CHECKS)
    assert (analysis(app).anova[-1].df, analysis(app).anova[-1].ms) == (110, 0.0025)
    assert analysis(act(app, button(app, "Stop using it").click(), CHECKS)).error is None


def test_a_trait_that_cannot_be_analysed_does_not_stop_the_others():
    app = trial_page(several_traits(), TRAITS)
    assert "oil cannot be analysed" in words(app)
    app = settle(labelled(app.selectbox, "Trait").set_value("oil"))
    assert "only one environment" in app.error[0].value
    app = settle(labelled(app.selectbox, "Trait").set_value("height"))
    assert analysis(app).means.trait == "height"


def test_lower_is_better_stays_with_its_trait():
    app = trial_page(several_traits(), trait="height")
    app = settle(labelled(app.toggle, "Lower is better").set_value(True))
    assert analysis(app).lower_is_better
    app = settle(labelled(app.selectbox, "Trait").set_value("yield"))
    assert not labelled(app.toggle, "Lower is better").value
    assert analysis(app).settings.lower_traits == ("height",)


def test_an_index_is_built_and_removed():
    app = trial_page(several_traits(), TRAITS)
    lower = labelled(app.multiselect, "Traits where lower is better").set_value(["height"])
    app = act(app, lower, TRAITS)
    choice = labelled(app.multiselect, "Traits in the index").set_value(["yield", "height"])
    app = act(app, choice, TRAITS)
    labelled(app.number_input, "yield").set_value(2.0)
    app = act(app, button(app, "Analyse the index").click(), TRAITS)
    assert analysis(app).settings.index == (("yield", 2), ("height", -1))
    assert analysis(app).means.trait == "Index"
    app = act(app, app, TRAITS)
    app = act(app, button(app, "Remove the index").click(), TRAITS)
    assert analysis(app).means.trait == "yield"


@pytest.mark.parametrize(
    ("label", "name", "shape"), [("Genotypes", "G2", (11, 5)), ("Environments", "E2", (12, 4))]
)
def test_leaving_out(label, name, shape):
    app = trial_page(simulated(), TRAITS)
    app = act(app, labelled(app.multiselect, label).set_value([name]), TRAITS)
    assert analysis(app).means.values.shape == shape


def test_one_of_two_disconnected_groups_can_be_analysed():
    frame = simulated()
    frame.loc[frame.environment.isin(["E1", "E4"]), "genotype"] += "00"
    app = trial_page(frame)
    assert "share no genotype" in words(app)
    app = settle(button(app, "Analyse only E1 and E4").click())
    assert analysis(app).means.environments == ("E1", "E4")
