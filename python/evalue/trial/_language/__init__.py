"""Expressions, and the formulas, models and rules that are written in them."""
