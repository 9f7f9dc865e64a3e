"""The choices that define a volatility estimate."""

import math
from dataclasses import dataclass

MIN_RETURNS = 60
MIN_FIT_RETURNS = 250

FITTED_METHODS = ("garch", "gjr", "egarch")
METHODS = (*FITTED_METHODS, "ewma", "historical")
ERRORS = ("normal", "student_t")
FORECASTS = ("average", "next_day", "fitted")
SMOOTHINGS = ("none", "one_sided", "two_sided")
MAX_SMOOTHING_LAMBDA = 1e12


@dataclass(frozen=True)
class VolatilitySpec:
    """How to estimate: `window` returns go into each fit, whose forecasts are averaged over `horizon_years`.

    `errors` and `forecast` matter only to the methods that are fitted.
    """

    method: str = "garch"
    horizon_years: float = 1.0
    window: int = 750
    trading_days: int = 252
    errors: str = "normal"
    forecast: str = "average"
    smoothing: str = "none"
    smoothing_lambda: float = 10_000.0  # The two-sided trend then halves a cycle of 63 days, a quarter.

    def __post_init__(self) -> None:
        for name, known in (
            ("method", METHODS),
            ("errors", ERRORS),
            ("forecast", FORECASTS),
            ("smoothing", SMOOTHINGS),
        ):
            if getattr(self, name) not in known:
                raise ValueError(f"{name} is {getattr(self, name)!r}; choose one of {', '.join(known)}")
        if not 0 < self.horizon_years < math.inf:
            raise ValueError(f"horizon_years is {self.horizon_years}; it must be positive and finite")
        if self.window < MIN_FIT_RETURNS:
            raise ValueError(f"window is {self.window}; a fit needs at least {MIN_FIT_RETURNS} returns")
        if self.trading_days < MIN_RETURNS:
            raise ValueError(f"trading_days is {self.trading_days}; a year must hold at least {MIN_RETURNS} returns")
        if not 0 < self.smoothing_lambda <= MAX_SMOOTHING_LAMBDA:
            raise ValueError(
                f"smoothing_lambda is {self.smoothing_lambda}; it must be positive and at most {MAX_SMOOTHING_LAMBDA:g}"
            )

    @property
    def lookback_rows(self) -> int | None:
        """The rows of a series needed before its first due day; None means all of them."""
        if self.smoothing != "none":
            return None
        if self.method not in FITTED_METHODS:
            return self.trading_days
        # Up to 30 rows precede a day in its month, and the first row of all has no return.
        return max(self.window + 31, self.trading_days)
