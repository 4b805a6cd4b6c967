"""The web console: a client of the five public APIs."""
