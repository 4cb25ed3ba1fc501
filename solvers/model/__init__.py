"""The problem, its plans and their objectives. Every other layer builds on this one."""
