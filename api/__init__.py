"""What a Python user calls, and what the commands call in turn."""
