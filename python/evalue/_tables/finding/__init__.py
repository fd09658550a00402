"""From grids to the table that holds estimates, and to its columns."""
