"""Deciding what to run, and running it in worker processes."""
