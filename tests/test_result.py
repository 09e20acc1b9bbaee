"""The Python interface."""

import inspect
import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ammi_core
from ammi_core import AmmiError, analyze, load_example
from ammi_core._util.examples import EXAMPLES, FOLDER
from ammi_core.analysis.options import COVARIATE_NAMES, OPTION_NAMES
from tests.trials import AWKWARD_NAMES, long_form, one_term_trial

FRAMES = "means completed fitted residuals anova tests axes genotype_scores environment_scores"


@pytest.fixture(scope="module")
def result():
    return analyze(one_term_trial(shape=(8, 7), empty=2, genotypes=AWKWARD_NAMES), samples=200)


def test_the_public_names():
    assert set(ammi_core.__all__) == {
        "analyze",
        "Result",
        "load_example",
        "AmmiError",
        "__version__",
    }
    assert isinstance(analyze(load_example(), terms=0), ammi_core.Result)
    assert (FOLDER.parent / "ammi_core" / "py.typed").exists()


def test_every_option_is_a_typed_keyword_that_takes_none(result):
    options = dict(inspect.signature(analyze).parameters)
    del options["source"]
    assert set(options) == OPTION_NAMES == {*result.settings, *COVARIATE_NAMES}
    assert all(each.kind is each.KEYWORD_ONLY for each in options.values())
    assert all(each.annotation is not each.empty for each in options.values())
    plots = one_term_trial(shape=(5, 4))
    assert analyze(plots, **dict.fromkeys(options)).to_dict() == analyze(source=plots).to_dict()
    with pytest.raises(AmmiError, match="Did you mean max_terms"):
        analyze(plots, max_term=None)


def test_the_tables_are_the_jsons_numbers_under_the_users_names(result):
    plain = result.to_dict()
    for key in ("means", "completed", "fitted"):
        frame = getattr(result, key)
        assert (list(frame.index), list(frame.columns)) == (AWKWARD_NAMES, plain["environments"])
        np.testing.assert_array_equal(frame, np.array(plain[key], dtype=float))
    pd.testing.assert_frame_equal(result.residuals, result.means - result.fitted)
    np.testing.assert_array_equal(result.genotype_scores, plain["genotype_scores"])
    assert list(result.axes.index) == list(result.environment_scores.columns)
    assert result.axes.index[0] == "IPC1"
    assert (result.terms, result.winners) == (plain["terms"], plain["winners"])
    for key in ("predicted", "chance_best", "lead", "lead_se"):
        np.testing.assert_array_equal(getattr(result.advice, key), plain["advice"][key])
    assert result.advice.ranking.to_dict("records") == plain["advice"]["ranking"]
    assert result.advice.shortlists == plain["advice"]["shortlists"]
    assert result.series is None


def test_changing_a_table_leaves_the_result_alone(result):
    before = result.to_dict()
    for frame in (result.means, result.fitted, result.advice.predicted, result.tables["means"]):
        frame.iloc[:, :] = 0.0
    assert result.to_dict() == before


def test_tables_are_empty_where_there_is_nothing_to_report():
    bare = analyze(long_form(np.arange(12.0).reshape(4, 3)), terms=0)
    assert bare.tests.empty
    assert bare.outliers.empty
    assert all(isinstance(getattr(bare, key), pd.DataFrame) for key in FRAMES.split())


def test_the_printouts_are_short_and_keep_names_as_text(result):
    names = [f"{'very long name ' * 9}{number}" for number in range(60)]
    crowded = analyze(one_term_trial(shape=(60, 6), empty=90, genotypes=names), samples=99)
    assert max(len(repr(each)) for each in (result, crowded)) < 2000
    assert repr(result.advice) in result.summary()
    page = result._repr_html_()
    assert "<table>" in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "</script>" not in page


@pytest.mark.parametrize("name", ["barley", "messy"])
def test_a_result_pickles_and_its_settings_repeat_it(name, tmp_path):
    options = {"robust": "cellwise", "lower_is_better": True, "samples": 99, "block": "none"}
    first = analyze(load_example(name), **options)
    plain = first.to_dict()
    assert pickle.loads(pickle.dumps(first)).to_dict() == plain
    assert analyze(load_example(name), **first.settings).to_dict() == plain
    first.save(tmp_path / "s.ammi")
    assert analyze(tmp_path / "s.ammi", **plain["settings"]).to_dict() == plain


def test_biplots_are_figures_of_the_chosen_library(result):
    file = io.BytesIO()
    result.biplot().savefig(file, format="pdf")
    assert file.getvalue().startswith(b"%PDF")
    assert result.biplot("which-won-where", backend="plotly").data
    assert analyze(load_example()).biplot("locations", "plotly").data
    for bad in ({"view": "pie"}, {"backend": "ggplot"}, {"view": "locations"}):
        with pytest.raises(AmmiError):
            result.biplot(**bad)


def test_files_go_to_a_path_or_a_stream_or_are_returned(result, tmp_path):
    stream = io.BytesIO()
    assert result.save(stream) is result.to_excel(tmp_path / "w.xlsx") is None
    assert stream.getvalue() == result.save()
    assert (tmp_path / "w.xlsx").read_bytes().startswith(b"PK")
    with pytest.raises(AmmiError, match="cannot be written"):
        result.save(tmp_path / "no folder" / "s.ammi")


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_loads(name):
    assert len(load_example(name)) >= 120


def test_a_call_leaves_the_process_as_it_found_it():
    code = """
import logging, os, random, warnings
import matplotlib, numpy, pandas, scipy.linalg, scipy.optimize, scipy.stats, threadpoolctl
import ammi_core
plots = ammi_core.load_example("gaps")
threadpoolctl.threadpool_limits(2)
def state():
    threads = [each["num_threads"] for each in threadpoolctl.threadpool_info()]
    seeds = random.getstate(), numpy.random.get_state()[1].tolist()
    return (threads, seeds, numpy.geterr(), dict(os.environ), dict(dict.items(matplotlib.rcParams)),
            logging.getLogRecordFactory(), logging.getLogger().handlers[:])
before = state()
result = ammi_core.analyze(plots, samples=99, impute="blup")
result.cross_validate(), result.compare_imputations(["blup", "em-ammi0"], runs=2), result.biplot()
result.to_dict(), repr(result)
assert state() == before
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_covariates_from_a_second_table_are_used_and_saved(tmp_path):
    plots = one_term_trial()
    rainfall = pd.DataFrame(
        {"site": plots["environment"].unique(), "rainfall": range(300, 1000, 100)}
    )
    result = analyze(plots, environment_covariates=rainfall, samples=99)
    assert "rainfall" in result.tables["covariates"].to_string()
    result.save(tmp_path / "s.ammi")
    assert analyze(tmp_path / "s.ammi").tables["covariates"].equals(result.tables["covariates"])
