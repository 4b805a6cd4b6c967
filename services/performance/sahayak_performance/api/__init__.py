"""Routers and their schemas."""
