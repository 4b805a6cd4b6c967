"""Providers, AGC, and the TRAS market and its despatch."""
