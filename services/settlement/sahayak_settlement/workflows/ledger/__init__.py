"""Posting to the pools, and reading them."""
