"""Files that the user downloads."""

import re


def file_name(title: str, extension: str) -> str:
    """Safe on every system, whatever names the title holds."""
    stem = re.sub(r"[\W_]+", "-", title).strip("-")[:80]
    return f"{stem or 'ammi'}.{extension}"
