"""The stage cache: one mechanism, keyed by content."""
