"""The one reader and the one exporter of tables, for every command, upload and download."""
