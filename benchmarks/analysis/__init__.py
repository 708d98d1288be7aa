"""The statistics. Each is a function from the tables ``runs`` and ``traces`` to a DataFrame.

There are three questions, and each has one test:

- rows.py: who wins one problem at one size and budget?
- suite_tables.py: who is ahead over several such rows?
- across_problems.py: does that carry over to other problems?

tables.py names all tables, and computes each once.
"""
