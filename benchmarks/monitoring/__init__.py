"""Looking at runs: a campaign's progress and state, and one run under a debugger."""
