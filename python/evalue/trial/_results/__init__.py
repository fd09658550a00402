"""What the designs return, with its intervals and its wording."""
