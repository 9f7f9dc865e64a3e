"""Phrases that the messages of several rooms share."""


def some_of(names: list[str], shown: int = 5) -> str:
    return ", ".join(names[:shown]) + (f" and {len(names) - shown:,} more" if len(names) > shown else "")


def number(value: float) -> str:
    """Six significant digits, with an exponent only for the tiny and the astronomical."""
    return f"{value:,.0f}" if 1e6 <= abs(value) < 1e18 else f"{value:,.6g}"


def percent(probability: float) -> str:
    return f"{probability * 100:.4g}%"
