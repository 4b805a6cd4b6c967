"""Deviation charges (CERC DSM Regulations, 2024). Positive means that the pool pays."""
