"""`streamlit run app.py` starts the dashboard.

The real main script lies elsewhere: beside a folder named `pages`, a deep link would skip it.
"""

import streamlit as st

from ammi_ui.shell.downloads import hold_downloads
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.housekeeping import housekeeping
from ammi_ui.shell.kept.channel import ROUTES
from ammi_ui.shell.places import MAIN
from ammi_ui.shell.privacy import keep_data_private

keep_data_private()
hold_downloads()
app = st.App(MAIN, routes=ROUTES, lifespan=housekeeping, on_script_error=apologise)
