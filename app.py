"""`streamlit run app.py` starts the dashboard.

The real main script lies elsewhere: beside a folder named `pages`, a deep link would skip it.
"""

import streamlit as st

from ammi_ui.shell.faults import apologise
from ammi_ui.shell.places import MAIN
from ammi_ui.shell.privacy import keep_data_private

keep_data_private()
app = st.App(MAIN, on_script_error=apologise)
