"""The parts of the Terms page."""
