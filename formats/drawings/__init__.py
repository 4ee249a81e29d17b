"""Writes the DXF drawings."""
