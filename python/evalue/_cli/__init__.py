"""The ``evalue`` command."""
