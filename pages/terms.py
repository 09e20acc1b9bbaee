"""How many terms should be kept?"""

import streamlit as st

from ammi_core.results.terms import term_notes, terms_finding
from ammi_ui.sections.model import fits
from ammi_ui.sections.terms import cross_validation, term_tests
from ammi_ui.sections.trial.warnings import show_with_remedies
from ammi_ui.shell.frame import start_page
from ammi_ui.shell.text import show_answer

analysis = start_page("How many terms should be kept?")
show_answer(*terms_finding(analysis).sentences)
show_with_remedies(analysis, term_notes(analysis), set())
fits.show_meaning(analysis)
term_tests.show_choices(analysis)

tests, validation = st.tabs(["Tests", "Cross-validation"], key="terms tab", on_change="rerun")
if tests.open:
    with tests:
        term_tests.show_comparison(analysis)
        term_tests.show_results(analysis)
if validation.open:
    with validation:
        cross_validation.show_cross_validation(analysis)
