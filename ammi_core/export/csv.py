"""CSV that a spreadsheet opens without running any name as a formula."""

import re
from typing import Any

import pandas as pd

# Where a spreadsheet splits on semicolons or tabs, a cell may start after one of those too.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])""")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The table in UTF-8, with the mark that makes Excel read it so. A named index is included."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [tuple(frame.columns), *frame.itertuples(index=False, name=None)]
    return "".join(",".join(map(_field, row)) + "\r\n" for row in rows).encode("utf-8-sig")


def _field(value: Any) -> str:
    if not isinstance(value, str):
        return "" if pd.isna(value) else str(value)
    return '"' + _FORMULA.sub(r"\1'", value).replace('"', '""') + '"'
