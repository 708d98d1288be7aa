"""``compare`` and ``diff``: rank a user's optimizer among the published runs, or against itself."""
