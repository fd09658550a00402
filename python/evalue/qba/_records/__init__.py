"""Weights and fits on individual records."""
