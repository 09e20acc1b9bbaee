"""Writing a file that the user asked for."""

from pathlib import Path

from ammi_core._util.errors import AmmiError


def write_file(path: Path, content: bytes) -> None:
    """Write the file, or raise an error that says what to do."""
    try:
        path.write_bytes(content)
    except OSError as error:
        raise AmmiError(
            f"{path} cannot be written ({error.strerror}). Close it, or write to another name."
        ) from None
