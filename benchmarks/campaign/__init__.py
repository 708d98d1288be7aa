"""From what the user asks for to a list of runs, and on to a result folder."""
