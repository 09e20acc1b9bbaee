"""What does this word mean?"""

import streamlit as st

from ammi_core.results.glossary import GLOSSARY
from ammi_ui.widgets.anchor import keep_anchor_in_view

st.title("Glossary", anchor=False)
with st.container(width=760, gap="xxsmall"):
    for entry in GLOSSARY:
        st.subheader(entry.name, anchor=entry.anchor)
        st.markdown(entry.meaning)
keep_anchor_in_view()
