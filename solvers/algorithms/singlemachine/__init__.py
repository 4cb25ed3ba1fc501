"""One machine: weighted tardiness, and weighted completion time under deadlines."""
