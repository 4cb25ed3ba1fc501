"""Users, their roles in shops, and their tokens."""
