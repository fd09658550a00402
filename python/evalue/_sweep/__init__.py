"""The bound on a grid of parameter values."""

from .grid import Sweep, sweep

__all__ = ["Sweep", "sweep"]
