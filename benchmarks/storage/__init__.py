"""The files of a result folder, and the tables that users bring."""
