"""Read tables as people save them: with any separator and decimal mark, and under a title."""
