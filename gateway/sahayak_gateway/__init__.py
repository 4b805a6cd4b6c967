"""IEC 104 and ICCP, to and from the public APIs."""
