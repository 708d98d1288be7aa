"""From what the user asks for to a result folder. run.py shows a whole campaign."""
