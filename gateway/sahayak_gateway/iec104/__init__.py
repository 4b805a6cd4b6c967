"""IEC 60870-5-104, from a SCADA and to other centres."""
