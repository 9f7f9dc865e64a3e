"""Other people's formats, turned into contract-shaped tables."""
