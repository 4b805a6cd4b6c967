"""The procedures as pure functions: no I/O, clock or framework."""
