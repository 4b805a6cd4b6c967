"""Secondary reserve: plant telemetry and AGC."""
