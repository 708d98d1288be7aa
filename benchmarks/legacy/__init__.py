"""All that exists only for the folders and programs of earlier releases.

The rest of the code calls it in a few places, and is otherwise written for today's formats.
"""
