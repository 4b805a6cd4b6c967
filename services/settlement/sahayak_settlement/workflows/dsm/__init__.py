"""Pricing deviation: a bill in a file, and a provider's week. None of it enters an account."""
