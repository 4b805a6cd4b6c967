"""Starts and stops the suite and its embedded stores on one machine."""
