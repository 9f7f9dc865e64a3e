"""From live sources and files to the input tables."""
