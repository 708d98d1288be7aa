"""A folder's CSVs and manifest: reading them, and checking that they agree."""
