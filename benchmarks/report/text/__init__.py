"""Tables and sentences for the terminal, the page, Markdown and LaTeX."""
