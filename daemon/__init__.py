"""Commands, settings, finding jobs, running them and watching."""
