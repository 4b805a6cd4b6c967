"""Tertiary reserve: its market and its despatch."""
