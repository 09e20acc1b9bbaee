import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ammi_core._util.errors import AmmiError
from ammi_core.means import (
    PlotEdit,
    edit_plots,
    first_stage,
    list_plots,
    plot_residuals,
    subset,
    suspect_plots,
)
from tests.means.trials import at, frame_of, reference, simulated, stage_of, trial_of

CHECKS = pd.DataFrame(
    {
        "genotype": list("ACCBCABC"),
        "environment": list("XXXXXYYY"),
        "replicate": ["R1", "R1", "R1", "R1", "R2", "R1", "R1", "R1"],
        "yield": [1, np.nan, 3, 4, 5, 6, 7, 8],
        "height": np.arange(11.0, 19),
    }
)


def checks(*dropped):
    return trial_of(CHECKS.drop(columns=list(dropped)), ("yield", "height"))


def test_plots_that_share_a_label_are_numbered_with_the_lost_ones():
    def labels(trial):
        return list(list_plots(trial, "yield")["plot"])

    assert labels(checks()) == ["R1", "R1#1", "R1#2", "R1", "R2", "R1", "R1", "R1"]
    assert labels(checks("replicate")) == ["", "#1", "#2", "", "#3", "", "", ""]
    part = subset(checks(), without_genotypes=["A"])
    assert list(plot_residuals(first_stage(part, "yield"))["plot"][:3]) == ["R1#2", "R1", "R2"]


@pytest.mark.parametrize("dropped", [(), ("replicate",)])
def test_every_listed_plot_can_be_changed_alone(dropped):
    trial = checks(*dropped)
    for row, *plot, _ in list_plots(trial, "height").itertuples():
        changed, _ = edit_plots(trial, corrections=[(*plot, "height", 0)])
        assert np.flatnonzero(changed.traits["height"] != CHECKS.height).tolist() == [row]


def test_a_plot_set_aside_is_a_lost_plot():
    frame = simulated()
    trial = trial_of(frame)
    changed, _ = edit_plots(trial, [("G2", "E3", "R2")])
    lost = stage_of(frame[~at(frame, "G2", "E3", "R2")])
    assert_allclose(first_stage(changed, "yield").means.values, lost.means.values)
    assert not np.isnan(trial.traits["yield"]).any()


def test_every_change_is_listed():
    changed, edits = edit_plots(
        checks(),
        [("A", "X", "R1"), ("B", "Y", "R1", "height")],
        [("C", "X", "R1#1", "yield", 2.5), ("A", "X", "R1", "yield", 9)],
    )
    assert edits == (
        PlotEdit("C", "X", "R1#1", "yield", None, 2.5),
        PlotEdit("A", "X", "R1", "yield", 1, None),
        PlotEdit("A", "X", "R1", "height", 11, None),
        PlotEdit("B", "Y", "R1", "height", 17, None),
    )
    assert_allclose(changed.traits["yield"], [np.nan, 2.5, 3, 4, 5, 6, 7, 8])
    assert [note.text for note in changed.notes] == [
        "Set aside by choice: 2 plots. A in X, replicate R1 (yield 1 and height 11); "
        "B in Y, replicate R1 (height 17).",
        "Corrected by choice: 1 value. C in X, plot R1#1 (yield from empty to 2.5).",
    ]


@pytest.mark.parametrize(
    ("dropped", "plot", "old"),
    [
        ((), ("C", "X", "R1"), 3),
        ((), ("B", "Y", None), 7),
        (("replicate",), ("C", "X", 3), 5),
        (("replicate",), ("B", "X", 1), 4),
    ],
)
def test_a_shorter_label_will_do_where_it_means_one_plot(dropped, plot, old):
    assert edit_plots(checks(*dropped), [(*plot, "yield")])[1][0].old == old


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (("Z", "X", "R1"), "no genotype named 'Z'.* A, C and B"),
        (("A", "Z", "R1"), "no environment named 'Z'"),
        (("A", "X", "R2"), "A in X has no plot 'R2'. Choose from 'R1'"),
        (("C", "X", "R1"), "more than one plot 'R1'. Choose from 'R1#1', 'R1#2' and 'R2'"),
        (("A", "X", "R1", "oil"), "no trait 'oil'"),
        ("AXR", "does not name a plot"),
    ],
)
def test_unknown_plots_are_refused(plot, message):
    with pytest.raises(AmmiError, match=message):
        edit_plots(checks(), [plot])


@pytest.mark.parametrize("value", [np.nan, np.inf, "4", None, True])
def test_a_correction_must_be_a_number(value):
    with pytest.raises(AmmiError, match=r"yield of A in X, replicate R1 is .* Give a number"):
        edit_plots(checks(), corrections=[("A", "X", "R1", "yield", value)])


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_suspect_plot_can_be_set_aside_by_its_own_label(replicates):
    frame = (
        simulated(replicates=replicates).drop(columns="replicate").sample(frac=1, random_state=1)
    )
    frame.loc[replicates * 12 - 1, "yield"] = 900.0
    trial = trial_of(frame)
    (plot,) = suspect_plots(first_stage(trial, "yield"))
    changed, (edit,) = edit_plots(trial, [(plot.genotype, plot.environment, plot.plot)])
    assert edit.old == 900
    assert not suspect_plots(first_stage(changed, "yield"))


def test_residuals_are_those_of_least_squares():
    frame, _ = reference("lost_plots")
    found = plot_residuals(stage_of(frame))
    for _, plots in frame.dropna().groupby("environment"):
        x = pd.get_dummies(plots[["genotype", "replicate"]].astype(str)).to_numpy(float)
        free = np.eye(len(x)) - x @ np.linalg.pinv(x)
        residuals = free @ plots["yield"].to_numpy()
        checked = np.diag(free) > 1e-9
        spread = np.sqrt(residuals @ residuals / np.trace(free) * np.diag(free)[checked])
        ours = found.loc[plots.index]
        assert_allclose(ours.fitted, plots["yield"] - residuals)
        assert_allclose(ours.standardised[checked], residuals[checked] / spread)


def test_a_table_of_means_has_no_residuals():
    found = plot_residuals(stage_of(frame_of(np.arange(6.0).reshape(3, 2, 1))))
    assert found[["residual", "standardised"]].isna().all(axis=None)
    assert list(found.value) == [0, 2, 4, 1, 3, 5]
