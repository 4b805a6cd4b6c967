"""Daily performance scores of SRAS and TRAS providers."""
