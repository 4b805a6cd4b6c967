"""The demo: a simulated week through the five public APIs, and then the same grid live."""
