"""Settings, and the one place where the steps are chained."""
