"""Reads a planner's files into a problem. `importer` is the way in."""
