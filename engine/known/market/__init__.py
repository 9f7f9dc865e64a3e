"""What prices and curves said on the day: returns, splits, ticks, windows and rates."""
