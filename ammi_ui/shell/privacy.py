"""Trial data are confidential: they reach neither the server's disk nor its log."""

import logging
import sys
import traceback
from functools import cache
from typing import Any

from starlette.formparsers import MultiPartParser


@cache
def keep_data_private() -> None:
    # Starlette moves an upload over 1 MB to a temporary file. Streamlit limits the size itself.
    MultiPartParser.spool_max_size = sys.maxsize
    make_record = logging.getLogRecordFactory()

    def discreet_record(*args: Any, **kwargs: Any) -> logging.LogRecord:
        """An error's message may quote names or values, so only its type and frames are kept."""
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
