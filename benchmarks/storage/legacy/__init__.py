"""Reads the formats of earlier versions. Only ``storage/folder.py`` imports it."""
