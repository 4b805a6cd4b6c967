"""IEC 60870-5-104, for the plant links of dispatch and for the gateway."""
