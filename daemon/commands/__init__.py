"""One file for each command, or each few that belong together."""
