"""Bias sets and their bounds: one at a time, on grids, and under distributions."""
