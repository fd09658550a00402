"""Formulas and model matrices, for the core's regression engine."""
