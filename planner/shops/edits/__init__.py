"""Takes a change to the derived problem apart, and writes each part to its own source."""
