"""The statistics as sentences and as tables of texts, for the screen, the page and LaTeX.

Nothing here measures or tests anything. opening.py has what the screen and the page begin with,
and paper.py has the files for a paper.
"""
