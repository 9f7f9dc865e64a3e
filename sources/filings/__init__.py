"""The SEC's company facts, as balance sheets."""
