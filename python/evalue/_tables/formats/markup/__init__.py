"""HTML, Markdown and LaTeX."""
