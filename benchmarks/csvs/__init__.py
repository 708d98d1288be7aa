"""Read tables as people save them, and check that a folder's CSVs and manifest agree."""
