"""The queries behind runs, commands and the report."""
