"""One file for each model, from known days to an estimate, and the registry."""
