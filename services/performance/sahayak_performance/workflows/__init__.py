"""Use cases: load, calculate, store, publish."""
