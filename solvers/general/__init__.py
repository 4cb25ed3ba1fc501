"""Solvers and bounds that are not tied to one kind of shop."""
