"""What each row is, and its E-values."""
