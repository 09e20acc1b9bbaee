"""How many multiplicative terms are pattern: F tests, resampling and cross-validation."""
