"""Loading a centre's own history from a folder."""
