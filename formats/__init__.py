"""One reader or writer for each format: bytes to model and back."""
