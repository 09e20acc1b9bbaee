"""Run outside the checkout, by the Python that has the wheel: the command and a page must work."""

import subprocess
import sys
from pathlib import Path

from streamlit.testing.v1 import AppTest

from ammi_core._util.version import VERSION
from ammi_ui.shell.places import APP, MAIN

assert "site-packages" in APP.parts
assert APP.is_file()
assert (APP.parent / ".streamlit/config.toml").is_file()
ammi = Path(sys.executable).with_name("ammi")
assert subprocess.check_output([ammi, "--version"]).decode().strip() == VERSION

app = AppTest.from_file(str(MAIN), default_timeout=120).run()
next(button for button in app.button if "barley" in button.label).click().run()
while any(button.label == "Cancel" for button in app.button):
    app.run()
assert not app.exception
assert app.get("plotly_chart")
