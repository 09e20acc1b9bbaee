"""Optional sign-in through Streamlit's OIDC support, on when the secrets have `[auth]`."""

from collections.abc import Mapping
from pathlib import Path

import streamlit as st


def require_sign_in() -> None:
    """Ends the run unless sign-in is off or the user has signed in."""
    if not st.secrets.load_if_toml_exists():
        # Streamlit takes unreadable secrets for none, which would let everyone in.
        if any(Path(file).exists() for file in st.get_option("secrets.files")):
            st.title("AMMI Workbench", anchor=False)
            st.error("This site is closed: its file secrets.toml cannot be read. Tell its host.")
            st.stop()
        return
    if "auth" not in st.secrets:
        return
    if st.user.get("is_logged_in"):
        with st.container(horizontal_alignment="right", key="sign-out"):
            st.button("Sign out", type="tertiary", on_click=st.logout)
        return
    st.title("AMMI Workbench", anchor=False)
    st.markdown("This site is for the members of the institute that hosts it.")
    auth = st.secrets["auth"]
    for provider in [name for name, entry in auth.items() if _is_provider(entry)]:
        st.button(f"Sign in with {provider}", type="primary", on_click=st.login, args=(provider,))
    if _is_provider(auth):
        st.button("Sign in", type="primary", on_click=st.login)
    st.stop()


def _is_provider(entry: object) -> bool:
    return isinstance(entry, Mapping) and "client_id" in entry
