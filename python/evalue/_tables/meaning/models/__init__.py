"""Fitted models as tables of coefficients."""
