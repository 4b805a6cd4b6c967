"""Weekly SRAS and TRAS accounts."""
