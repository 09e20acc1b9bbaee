"""Unexpected errors: a calm message for the user, and a log with none of their data."""

import logging
import traceback
from functools import cache
from typing import Any

import streamlit as st

from ammi_core.errors import AmmiError
from ammi_ui.text import literal

APOLOGY = (
    "Something went wrong on our side. Your trial and choices are kept. Try another option or "
    "page, and if it happens again, tell whoever runs this site."
)


def apologise(error: Exception) -> bool:
    st.error(literal(str(error)) if isinstance(error, AmmiError) else APOLOGY)
    return True


@cache
def keep_data_out_of_logs() -> None:
    """An error's message may quote names or values, so logs get only its type and its frames."""
    make_record = logging.getLogRecordFactory()

    def discreet_record(*args: Any, **kwargs: Any) -> logging.LogRecord:
        record = make_record(*args, **kwargs)
        if record.exc_info and record.exc_info[1]:
            record.exc_text, record.exc_info = _frames(record.exc_info[1]), None
            record.msg, record.args = "Unexpected error", ()
        return record

    logging.setLogRecordFactory(discreet_record)


def _frames(error: BaseException) -> str:
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    return "\n".join(
        "Traceback (most recent call last):\n"
        + "".join(traceback.format_tb(each.__traceback__))
        + type(each).__name__
        for each in reversed(chain)
    )
