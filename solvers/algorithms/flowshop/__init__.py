"""Permutation flow shops, for makespan against a sum such as total tardiness."""
