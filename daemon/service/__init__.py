"""The daemon as a process: who holds a workspace, and starting and stopping it."""
