"""Sensitivity analysis for meta-analyses."""
