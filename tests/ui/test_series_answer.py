"""The Trial page of a series, whose advice does not wait for the term tests."""

import threading
import time

from ammi_core._util.examples import EXAMPLES
from ammi_core.analysis import pipeline
from tests.ui.app import button, open_page, settle, words


def test_the_advice_comes_before_the_fit_and_stays_the_same(monkeypatch):
    fit_inputs, may_fit = pipeline._fit_inputs, threading.Event()
    monkeypatch.setattr(pipeline, "_fit_inputs", lambda *a: may_fit.wait(120) and fit_inputs(*a))
    app, deadline = open_page("trial"), time.monotonic() + 120
    try:
        button(app, EXAMPLES["series"].label).click().run()
        while not app.subheader:
            assert time.monotonic() < deadline
            app.run()
        early = app.subheader[0].value, app.get("plotly_chart")[0].proto.spec
        assert "This advice is for next year" in words(app)
        assert "single location-years" not in words(app)
    finally:
        may_fit.set()
    settle(app)
    assert (app.subheader[0].value, app.get("plotly_chart")[0].proto.spec) == early
    assert "Locations" in early[1]
    assert "single location-years" in words(app)


def test_a_robust_fit_has_no_early_advice_because_it_changes_the_advice():
    current = open_page("trial", "series", robust="cellwise").session_state["work"]
    assert current.advised is None
    assert current.analysis.advice.series
