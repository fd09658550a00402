"""Effect measures and estimates."""
