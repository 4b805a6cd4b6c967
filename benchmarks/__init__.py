"""Speed, memory and control benchmarks. `make bench` runs them all; none is a test."""
