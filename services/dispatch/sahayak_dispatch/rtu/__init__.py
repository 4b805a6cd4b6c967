"""The IEC 60870-5-104 controlling station (SRAS 6, 7.1 and Annexure V)."""
