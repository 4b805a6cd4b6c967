"""Providers: who they are, what they charge and what they are scheduled for."""
