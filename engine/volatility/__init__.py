"""Volatility of daily returns, as it could be estimated on each day."""
