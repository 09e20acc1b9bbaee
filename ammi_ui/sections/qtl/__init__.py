"""The parts of the QTL page."""
