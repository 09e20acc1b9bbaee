"""What does this word mean?"""

import streamlit as st

from ammi_core.results.glossary import GLOSSARY

st.title("Glossary", anchor=False)
with st.container(width=760, gap="xxsmall"):
    for entry in GLOSSARY:
        st.subheader(entry.name, anchor=entry.anchor)
        st.markdown(entry.meaning)
