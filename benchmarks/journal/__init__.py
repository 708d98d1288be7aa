"""The journal, to which a campaign appends each run, and from which it resumes."""
