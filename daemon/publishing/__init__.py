"""All writing inside a workspace."""
