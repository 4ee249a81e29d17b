"""The earthwork: section areas, their approximation, and prices."""
