"""Distributions and their draws."""
