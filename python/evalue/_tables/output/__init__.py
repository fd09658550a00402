"""A table with its E-values, as a DataFrame or a file."""
