"""The `extremal` command."""
