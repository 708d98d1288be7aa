"""All that exists only for the folders and programs of earlier versions.

It takes and returns plain data, and imports none of the code that calls it.
"""
