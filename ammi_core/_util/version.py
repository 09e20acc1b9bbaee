"""Kept here and not in the metadata, which a clone that is not installed lacks."""

VERSION = "1.1.0"
