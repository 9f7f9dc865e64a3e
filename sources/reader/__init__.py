"""Any table, as people save or type it, turned into the shape of its contract."""
