"""The open trial is kept in the user's own browser, so that it outlives the session."""
