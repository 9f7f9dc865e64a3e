"""The steps of a run, each over a whole batch: thin joins of the other rooms."""
