"""What the designs share: fits, clones and their weights, simulated paths, and resampling."""
