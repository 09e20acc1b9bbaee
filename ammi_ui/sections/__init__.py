"""The larger parts of pages, one topic to a module."""
