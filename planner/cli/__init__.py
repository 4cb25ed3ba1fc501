"""The `shopwright` command."""
