"""Telemetry and schedules to Area Control Error, and its archive."""
