"""Five robust stand-ins for the singular value decomposition of a table of residuals."""
