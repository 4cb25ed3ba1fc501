"""Searches on one list of all operations. Its decoder keeps every rule, and judges all other methods."""
