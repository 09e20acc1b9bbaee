"""The biplot views."""
