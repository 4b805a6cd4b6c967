"""Postgres: connections, provisioning, migrations and the tables that every service has."""
