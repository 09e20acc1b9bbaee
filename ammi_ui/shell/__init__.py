"""Navigation, state, jobs, sign-in and the launcher."""
