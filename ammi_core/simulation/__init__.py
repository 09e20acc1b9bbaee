"""Trials with a known truth, and the papers' simulation studies."""
