"""All that changes the tables."""
