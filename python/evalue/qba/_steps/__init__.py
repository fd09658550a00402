"""What can be undone: each bias, a checked list of them, and their wording."""
