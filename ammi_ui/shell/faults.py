"""What the user sees of an error: its sentence, or a calm message if it was unexpected."""

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_ui.shell.text import message

APOLOGY = (
    "Something went wrong on our side. Your trial and choices are kept. Try another option or "
    "page, and if it happens again, tell whoever runs this site."
)


def apologise(error: Exception) -> bool:
    """Draw the error's sentence. Returns True, which tells Streamlit to show nothing more."""
    st.error(message(error) if isinstance(error, AmmiError) else APOLOGY)
    return True
