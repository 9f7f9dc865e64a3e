"""The calibrated model: spreads at the level of the market, from fundamentals and the quotes known on each day."""
