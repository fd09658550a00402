"""The E-value functions and their results."""
