"""Time series: frames of arrays, their storage and their Arrow form."""
