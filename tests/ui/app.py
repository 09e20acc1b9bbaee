"""The dashboard under Streamlit's AppTest."""

import html
import re
import time

from streamlit.testing.v1 import AppTest

from ammi_core._util.examples import EXAMPLES
from ammi_core._util.memo import Memo
from ammi_core.analysis.pipeline import default_trait
from ammi_core.analysis.settings import Settings
from ammi_core.reading import read_trial
from ammi_ui.shell.places import MAIN, page_script
from ammi_ui.shell.state import Work


def open_page(page, source=None, state=None, **settings):
    """`source` is an example's key, or anything that the reader takes. `state` can open a tab."""
    app = AppTest.from_file(str(MAIN), default_timeout=120)
    app.run()
    if source is not None:
        named = isinstance(source, str) and source in EXAMPLES
        reading = read_trial(EXAMPLES[source].path if named else source)
        trial = reading.trial
        settings.setdefault("trait", default_trait(trial, Settings(**settings)))
        work = Work(trial, Settings(**settings), Memo(len(trial.plots)), reading=reading)
        app.session_state["work"] = work
    for key, value in (state or {}).items():
        app.session_state[key] = value
    return go_to(app, page)


def go_to(app, page):
    return settle(app.switch_page(str(page_script(page))))


def settle(app):
    """Run until no job is left, and insist that nothing went wrong. Takes a widget too."""
    app = app.run()
    deadline = time.monotonic() + 120
    while len(app.get("progress")) and any(b.label == "Cancel" for b in app.button):
        assert time.monotonic() < deadline
        time.sleep(0.1)
        app.run()
    assert not app.exception
    return app


def button(app, label):
    return next(each for each in app.button if each.label.replace("\\", "") == label)


def words(app):
    """All the text of the page, with Markdown's escapes taken out."""
    kinds = (app.title, app.subheader, app.markdown, app.caption, app.info, app.warning, app.error)
    text = "\n".join(each.value for kind in kinds for each in kind).replace("\\", "")
    return "\n".join([text, *(html.unescape(body) for body in _wrapped_tables(app))])


def wrapped_rows(app, at=0):
    """The rows of a table that is drawn as HTML so that its text can wrap, the header first."""
    return [
        [html.unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.DOTALL)]
        for row in re.findall(r"<tr.*?</tr>", _wrapped_tables(app)[at], re.DOTALL)
    ]


def _wrapped_tables(app):
    bodies = (each.proto.body for each in app.get("html"))
    return [body for body in bodies if body.startswith('<div class="wrapped-table">')]
