"""One module for each group of commands. Each imports its service only when run."""
