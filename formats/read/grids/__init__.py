"""Elevation grids: a reader for each format, and `nodes`, which makes a survey of what any of them has read."""
