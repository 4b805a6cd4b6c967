"""Dated rule sets: every rate, band, threshold, cap and gate time, as data."""
