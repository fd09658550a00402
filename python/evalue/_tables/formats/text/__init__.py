"""Plain text: delimited, or lined up as programs print it."""
