"""One treatment, given once, with a row per person."""
