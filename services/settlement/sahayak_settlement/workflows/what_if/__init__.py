"""A week under other rules. Nothing here is stored or posted."""
