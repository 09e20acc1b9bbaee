"""`streamlit run app.py` starts the dashboard.

The real main script lies elsewhere: beside a folder named `pages`, a deep link would skip it.
"""

import streamlit as st

from ammi_ui.faults import apologise, keep_data_out_of_logs
from ammi_ui.places import MAIN

keep_data_out_of_logs()
app = st.App(MAIN, on_script_error=apologise)
