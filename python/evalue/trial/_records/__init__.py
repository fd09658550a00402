"""A user's rows, sorted and checked."""
