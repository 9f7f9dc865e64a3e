"""The commands. Those that share their options share a file."""
