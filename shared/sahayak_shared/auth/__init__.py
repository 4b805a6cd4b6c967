"""Keys, bearer tokens, roles and parties."""
