"""The main script: it runs before every page."""

import streamlit as st

from ammi_ui.sections.trial.upload_state import read_files, refusal
from ammi_ui.shell.background import tend_jobs
from ammi_ui.shell.kept.session import keep_work, show_forget
from ammi_ui.shell.places import ICON, PACKAGE, page_script
from ammi_ui.shell.sign_in import require_sign_in, show_sign_out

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
    "glossary": "Glossary",
}

pages = {
    name: st.Page(page_script(name), title=title, url_path=name) for name, title in PAGES.items()
}
page = st.navigation(list(pages.values()), position="top")
st.set_page_config(f"{page.title} · AMMI Workbench", ICON, layout="wide")
st.logo(ICON)
st.html(PACKAGE / "style.css")
st.html(PACKAGE / "shell/style.css")
require_sign_in()
st.session_state["page"] = page.url_path or "trial"
tend_jobs()
keep_work(unread=refusal, read_again=read_files)
with st.container(
    horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="corner"
):
    show_forget()
    show_sign_out()
page.run()
