"""The parts of the Biplots page."""
