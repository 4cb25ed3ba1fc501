"""Places operations in time: the builder, and dispatching, repair and events on top of it."""
