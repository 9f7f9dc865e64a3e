"""The World Bank's governance indicators."""

DIMENSIONS = {
    "va": "voice",
    "pv": "political stability",
    "ge": "government effectiveness",
    "rq": "regulatory quality",
    "rl": "rule of law",
    "cc": "control of corruption",
}


def published_on(year: int) -> str:
    """They come out in the autumn of the next year, and the World Bank's debt statistics in its December."""
    return f"{year + 1}-12-31"


def mean_estimate(estimates: list[float]) -> dict[str, float]:
    """Of all six, or nothing: a country's six can lie two points apart, so a mean of fewer is another figure."""
    return {"governance": round(sum(estimates) / len(estimates), 10)} if len(estimates) == len(DIMENSIONS) else {}
