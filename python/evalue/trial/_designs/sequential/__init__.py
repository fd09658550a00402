"""A trial that starts in every period."""
