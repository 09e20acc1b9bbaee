"""How many multiplicative terms to keep: F tests, resampling and cross-validation."""
