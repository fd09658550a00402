"""Plots. Each imports matplotlib only when it is called."""
