"""Every table and sentence, described once. Pages, files and Python only render them."""
