"""Reserve sizing and the TRAS requirement."""
