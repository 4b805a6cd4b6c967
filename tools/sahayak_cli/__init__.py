"""The `sahayak` command."""
