"""Job shops and flexible job shops, for makespan: one graph, and four searches on it."""
