"""What the jobs are: which files hold them, and which ground each one has."""
