"""The methods that are fitted once a month, and their fallback: the chosen model, Gaussian GARCH, then nothing."""

import numpy as np

from ..known.notes import Flag, Notes
from ..numerics.arrays import Bools, Floats, Ints
from . import arch_fits, diagnostics, egarch, filtering, garch, gjr
from .fits import NUMBERS, PARAMETERS, TESTS, TEXTS, Fits
from .historical import STILL
from .records import FITS
from .request import Answer, Request
from .spec import FORECASTS, MIN_FIT_RETURNS, VolatilitySpec

_LAST_RESORT = ("garch", "normal")


def answer(request: Request, spec: VolatilitySpec) -> Answer:
    """Each row's forecast daily variance, from the first model that is sound for its month and on its day."""
    returns, rows = request.returns, request.rows
    start, stop, counts = _monthly_windows(request, spec.window)
    month, leader = np.repeat(np.arange(start.size), counts), np.cumsum(counts) - counts
    rule, days = FORECASTS.index(spec.forecast), float(spec.trading_days * spec.horizon_years)

    pending, remarks = stop - start >= MIN_FIT_RETURNS, Notes(start.size)
    remarks.add(
        ~pending,
        Flag("few_returns_to_fit", f"historical volatility: under {MIN_FIT_RETURNS} returns before this month"),
    )
    variance, method, status = np.full(rows.size, np.nan), Notes(rows.size), remarks.take(month)
    report = _Report(returns, start, stop, pending & (rows[leader] == stop) & request.due[stop])
    for model in dict.fromkeys([(spec.method, spec.errors), _LAST_RESORT]):
        fits = np.zeros(start.size, FITS)
        fits[pending] = _fit(returns, start[pending], stop[pending], *model)
        values, sound = filtering.forecast(returns, rows, counts, start, stop, fits, rule, days)

        name = ("Student-t " if model[1] == "student_t" else "") + model[0].upper()
        outcome = "historical volatility" if model == _LAST_RESORT else "fell back"
        still, remarks = pending & (fits["variance"] <= STILL), Notes(start.size)
        remarks.add(
            still, Flag("still_before_month", "historical volatility: the price did not move before this month")
        )
        remarks.add(
            pending & ~still & ~fits["converged"],
            Flag("fit_not_converged", f"{outcome}: the {name} fit did not converge"),
        )
        remarks.add(
            fits["converged"] & ~sound,
            Flag("fit_absurd", f"{outcome}: the {name} fit is absurd beside the window's variance"),
        )
        taken_over = fits["by_arch"] & sound & (model[0] != "egarch")  # Student-t EGARCH is always arch's.
        remarks.add(taken_over, Flag("fit_by_arch", f"{name} fit taken over by arch"))
        report.enter(fits, sound, still, remarks, *model)

        unserved, failed = np.isnan(variance), np.isnan(values)
        if remarks.present.any():
            status.extend(remarks.take(month), unserved)
        status.add(
            unserved & failed & sound[month],
            Flag("variance_absurd", f"{outcome}: the {name} variance became absurd during this month"),
        )
        method.add(unserved & ~failed, model[0])
        np.copyto(variance, values, where=unserved)
        pending &= ~still & (np.bincount(month[unserved & failed], minlength=start.size) > 0)
    return Answer(variance, method, status, report.finish(leader))


def _fit(returns: Floats, start: Ints, stop: Ints, method: str, errors: str) -> np.ndarray:
    if errors == "normal" and method == "garch":
        return garch.fit_windows(returns, start, stop)
    if method != "egarch":
        return gjr.fit_windows(returns, start, stop, method, errors)
    if errors == "normal":
        return egarch.fit_windows(returns, start, stop)
    return arch_fits.fit_windows(returns, start, stop, method, errors)


class _Report:
    """Describes each wanted month's first sound fit. What befalls it during the month is not known at its start."""

    def __init__(self, returns: Floats, start: Ints, stop: Ints, wanted: Bools) -> None:
        self._returns, self._start, self._stop = returns, start, stop
        self._wanted, self._open = wanted, wanted.copy()
        self._texts = {name: Notes(start.size) for name in TEXTS}
        self._numbers = {name: np.full(start.size, np.nan) for name in NUMBERS}

    def enter(self, fits: np.ndarray, sound: Bools, still: Bools, remarks: Notes, method: str, errors: str) -> None:
        self._wanted &= ~still
        self._texts["status"].extend(remarks, self._open)
        taken = self._open & sound
        self._open &= ~sound
        self._texts["method"].add(taken, method)
        self._texts["errors"].add(taken, errors)

        fits, start, stop = fits[taken], self._start[taken], self._stop[taken]
        has = {"ar1": method == "egarch", "gamma": method != "garch", "degrees_of_freedom": errors == "student_t"}
        numbers = {name: fits[name] for name in PARAMETERS if has.get(name, True)}
        parameters, observations, likelihood = len(numbers), stop - start - has["ar1"], fits["log_likelihood"]
        numbers |= {
            "observations": observations,
            "persistence": fits["beta"] if method == "egarch" else fits["alpha"] + 0.5 * fits["gamma"] + fits["beta"],
            "log_likelihood": likelihood,
            "aic": 2.0 * parameters - 2.0 * likelihood,
            "bic": parameters * np.log(observations) - 2.0 * likelihood,
            **dict(zip(TESTS, diagnostics.p_values(self._returns, start, stop, fits).T, strict=True)),
        }
        for name, values in numbers.items():
            self._numbers[name][taken] = values

    def finish(self, row: Ints) -> Fits:
        self._texts["method"].add(self._open, "historical")
        self._texts["errors"].add(self._open, "none")
        self._numbers["observations"][self._open] = (self._stop - self._start)[self._open]
        texts = {name: notes.take(self._wanted) for name, notes in self._texts.items()}
        numbers = {name: values[self._wanted] for name, values in self._numbers.items()}
        return Fits(row[self._wanted], {**texts, **numbers})


def _monthly_windows(request: Request, window: int) -> tuple[Ints, Ints, Ints]:
    """For each month of a series with due rows: the start and stop of the returns before it, and its count of them."""
    rows, first, day = request.rows, request.first, request.day
    if rows.size == 0:
        return rows, rows, rows
    due_day = day[rows]
    earliest = int(due_day.min())
    # Converting the calendar once and looking days up in it is far quicker than converting each row.
    calendar = np.arange(earliest, int(due_day.max()) + 1).astype("datetime64[D]")
    month = calendar.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)[due_day - earliest]
    leaders = np.append(0, np.flatnonzero((month[1:] != month[:-1]) | (first[1:] != first[:-1])) + 1)

    stop, first, month = rows[leaders], first[leaders], month[leaders]
    while (inside := (stop > first) & (day[stop - 1] >= month)).any():  # At most 30 steps back, all months at once.
        stop -= inside
    return np.maximum(first, stop - window), stop, np.diff(leaders, append=rows.size)
