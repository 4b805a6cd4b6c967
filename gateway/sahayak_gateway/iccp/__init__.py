"""ICCP (TASE.2, IEC 60870-6), blocks 1 and 2, on MMS."""
