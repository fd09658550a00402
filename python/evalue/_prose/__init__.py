"""Paragraphs for a paper, and the works that they cite."""
