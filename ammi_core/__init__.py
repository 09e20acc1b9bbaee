"""AMMI and GGE analysis of multi-environment trials."""
