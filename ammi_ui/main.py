"""The main script: it runs before every page."""

import streamlit as st

from ammi_ui.shell.background import tend_jobs
from ammi_ui.shell.places import ICON, PACKAGE, page_script
from ammi_ui.shell.sign_in import require_sign_in

# The names are the pages' addresses, which are public.
PAGES = {
    "trial": "Trial",
    "model": "Model",
    "terms": "Terms",
    "biplots": "Biplots",
    "selection": "Selection",
    "qtl": "QTL",
    "report": "Report",
    "learn": "Learn",
}

pages = {
    name: st.Page(page_script(name), title=title, url_path=name) for name, title in PAGES.items()
}
page = st.navigation(list(pages.values()), position="top")
st.set_page_config(f"{page.title} · AMMI Workbench", ICON, layout="wide")
st.logo(ICON)
st.html(PACKAGE / "style.css")
require_sign_in()
st.session_state["page"] = page.url_path or "trial"
tend_jobs()
page.run()
