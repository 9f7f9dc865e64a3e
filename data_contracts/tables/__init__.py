"""Each table, with its key, columns, units and checks."""
