"""Metres in, metres out: no files, clock, threads or printing."""
