"""A run's life cycle, the workers that solve it, and its live updates."""
