"""E-values for a results table or a fitted model."""
