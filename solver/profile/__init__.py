"""The profile and the search for the cheapest one. docs/method.md explains the stages."""
