"""What a search runs on: declarations, islands, incumbents, stop rules and back ends."""
