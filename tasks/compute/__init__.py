"""From stored inputs, through the engine, to rows of results."""
