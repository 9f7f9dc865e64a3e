"""Shocks, the days under them, and the way back from a change in risk to its causes."""
