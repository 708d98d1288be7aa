"""The reader of tables as people save them, in any encoding and number style."""
