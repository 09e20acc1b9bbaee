"""A command to copy, quoted for the shell of the user's own computer."""

import streamlit as st

from ammi_core.export.command import SHELLS, for_shell

_KEY = "shell"


def user_shell() -> str:
    """One of `SHELLS`: the user's choice, or else the usual one on their browser's system."""
    windows = "Windows" in st.context.headers.get("User-Agent", "")
    return st.session_state.get(_KEY) or ("powershell" if windows else "posix")


def show_command_line(line: str) -> None:
    """`line` is quoted for a POSIX shell, as `command_line` gives it."""
    st.session_state[_KEY] = user_shell()
    shell = st.radio(
        "Where will you type it?",
        SHELLS,
        format_func=SHELLS.__getitem__,
        horizontal=True,
        key=_KEY,
        persist_state="session",
    )
    language = {"posix": "bash", "powershell": "powershell", "cmd": "batch"}[shell]
    st.code(for_shell(line, shell), language=language, wrap_lines=True)
