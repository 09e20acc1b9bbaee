"""Optional sign-in through Streamlit's OIDC support, on when the secrets have `[auth]`."""

from collections.abc import Mapping
from pathlib import Path

import streamlit as st

from ammi_ui.shell.kept.session import erase_kept, forget


def require_sign_in() -> None:
    """Ends the run unless sign-in is off or the user has signed in."""
    if not st.secrets.load_if_toml_exists():
        # Streamlit takes unreadable secrets for none, which would let everyone in.
        if any(Path(file).exists() for file in st.get_option("secrets.files")):
            st.title("AMMI Workbench", anchor=False)
            st.error("This site is closed: its file secrets.toml cannot be read. Tell its host.")
            st.stop()
        return
    if "auth" not in st.secrets or st.user.get("is_logged_in"):
        return
    erase_kept()
    st.title("AMMI Workbench", anchor=False)
    st.markdown("This site is for the members of the institute that hosts it.")
    auth = st.secrets["auth"]
    for provider in [name for name, entry in auth.items() if _is_provider(entry)]:
        st.button(f"Sign in with {provider}", type="primary", on_click=st.login, args=(provider,))
    if _is_provider(auth):
        st.button("Sign in", type="primary", on_click=st.login)
    st.stop()


def show_sign_out() -> None:
    """Only on a site with sign-in. storage.js knows the button by its key."""
    if st.secrets.load_if_toml_exists() and "auth" in st.secrets:
        st.button("Sign out", key="signing-out", type="tertiary", on_click=_sign_out)


def _sign_out() -> None:
    forget()
    st.logout()


def _is_provider(entry: object) -> bool:
    return isinstance(entry, Mapping) and "client_id" in entry
