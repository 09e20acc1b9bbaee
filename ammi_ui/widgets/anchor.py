"""Links to a heading within a page."""

from pathlib import Path

import streamlit as st


def keep_anchor_in_view() -> None:
    """Keep the heading that the address names at the top, until the user scrolls or clicks."""
    script = Path(__file__).with_name("anchor.js").read_text(encoding="utf-8")
    st.components.v2.component("anchor", js=script)(height=1)
