"""The five pools, in double entry (SRAS 18)."""
