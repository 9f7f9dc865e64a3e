"""Fits the coefficients that `calibrated` ships with, and measures it outside the fit.

python -m benchmarks.calibration fit DATA       rewrites shipped.py and shipped_curves.py in engine/calibration
python -m benchmarks.calibration measure DATA   prints the figures of docs/accuracy.md

DATA holds the third-party sets that docs/accuracy.md describes: firm_history/, real/ and world/.
Fit real_world first, since its grade is a factor here.
"""

import importlib
import sys
from dataclasses import asdict, replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import real_world_countries
from benchmarks.calibration_curves import curves, fit_rule, of_other_tenors, speculative_slopes
from benchmarks.fitting import folds, ingested, write_shipped
from underkeel.engine.calibration import model, shipped_curves, term_structure
from underkeel.engine.calibration.coefficients import SLOPES, Coefficients
from underkeel.engine.calibration.factors import FACTORS, factors_of
from underkeel.engine.calibration.fitting import fit_slopes, predicted, refit
from underkeel.engine.calibration.observations import OWN_DAYS, RECENT_DAYS, observations
from underkeel.engine.calibration.regression import Terms
from underkeel.engine.known.firm_days import FirmDays
from underkeel.engine.known.history import History
from underkeel.engine.known.timeline import Timeline, pick
from underkeel.engine.models.real_world.model import standing_of
from underkeel.engine.numerics.arrays import Bools, Floats
from underkeel.tasks.compute.loading import read_inputs, to_history
from underkeel.tasks.plan.planning import Batch, Work
from underkeel.tasks.plan.steps import Step
from underkeel.warehouse.ledger import read_ledger
from underkeel.warehouse.read.history import as_day

Table = dict[str, dict[str, float]]

SETS = {
    "real": ("real", "corporate", date(2003, 1, 1), date(2016, 12, 31)),
    "real countries": ("real", "sovereign", date(2003, 1, 1), date(2016, 12, 31)),
    "world": ("world", "sovereign", date(2000, 1, 1), date(2024, 12, 31)),
}
FIRMS_PERIOD = as_day(date(2006, 3, 1)), as_day(date(2012, 12, 31))
SPECULATIVE_COUNTRIES = 13
"""BB-. Countries' spreads keep to one line for longer than firms' do."""
_HELD = 1e9


@cache
def loaded(data: Path, name: str) -> tuple[History, list[str]]:
    folder, kind, *period = SETS[name]
    with ingested(data / folder) as (connection, settings):
        entities = [entity for entity in read_ledger(connection).entities if entity.kind == kind]
        step = Step("", ("prices", "market_spreads"), "", looks_ahead=False, reads_size=True)
        work = tuple(Work(entity, ((as_day(period[0]), as_day(period[1])),), (), ()) for entity in entities)
        batch = Batch(kind, (step,), work)
        return to_history(batch, read_inputs(connection, batch, settings), settings), [e.entity_id for e in entities]


@cache
def observed(data: Path, name: str) -> Timeline:
    return observations(loaded(data, name)[0])


@cache
def rated_firms(data: Path) -> dict[str, Floats]:
    """Quoted or not. They are large, as are the firms with curves."""
    history, names = loaded(data, "real")
    days = FirmDays(history)
    found = factors_of(days)
    rated = ~found.gaps.present & np.isfinite(found.values).all(axis=1) & (days.owner != names.index("JCP"))
    return dict(zip(FACTORS, found.values[rated].T, strict=True))


def _blank(seen: Timeline, speculative_from: float) -> Coefficients:
    draft = Coefficients("", "", (), (), 0, (), (), (0, 0, 0), 0, 1, 1, 1, speculative_from=speculative_from)
    x = draft.uncentred(seen.columns)
    draft = replace(draft, typical=tuple(np.nanmean(x, axis=0).tolist()))
    return replace(draft, variance=tuple(draft.centred(seen.columns).var(axis=0).tolist()))


def fit_countries(seen: Timeline) -> Coefficients:
    return refit(seen, _blank(seen, SPECULATIVE_COUNTRIES), pull=0)


def _with_daily_rates(data: Path) -> Timeline:
    """The world's exchange rates are monthly. Three of its countries have daily ones in the other set."""
    seen, daily = observed(data, "world"), observed(data, "real countries")
    names, few = loaded(data, "world")[1], loaded(data, "real countries")[1]
    same = np.array([few.index(name) if name in few else -1 for name in names])[seen.owner]
    return replace(seen, columns=seen.columns | {"market": pick(daily["market"], daily.latest(same, seen.day, 0))})


def fit_firms(data: Path, seen: Timeline) -> Coefficients:
    """Hardly any of `seen` is in high yield, so the slope there comes from the curves, in turns with the others."""
    draft, pull = _blank(seen, 10), np.array([_HELD * (name == "speculative") for name in SLOPES])
    spread = np.nanvar(draft.speculative(curves(data)["rating"]))
    draft = replace(draft, variance=(*draft.variance[:-1], float(spread)))
    for _ in range(3):
        draft = fit_slopes(seen, draft, pull)
        alone, among_peers = speculative_slopes(curves(data), rated_firms(data), draft)
        draft = replace(draft, slopes=(*draft.slopes[:-1], alone), peer_slopes=(*draft.peer_slopes[:-1], among_peers))
    first, last = (str(np.datetime64(int(day), "D")) for day in (curves(data).day.min(), curves(data).day.max()))
    return replace(refit(seen, draft, pull), first_day=first, last_day=last)


def write(data: Path) -> None:
    table = tuple(map(tuple, (fit_rule(curves(data)).round(3) + 0).tolist()))
    Path(shipped_curves.__file__).write_text(
        '"""Written by benchmarks/calibration.py. docs/accuracy.md says on which data, and credits it."""\n\n'
        "# ln(spread/five-year spread): a row for each pillar, and a column for each knot.\n"
        f"LOG_RATIOS = (\n{''.join(f'    {row},{chr(10)}' for row in table)})\n"
    )
    term_structure.LOG_RATIOS = importlib.reload(shipped_curves).LOG_RATIOS  # Quotes of other tenors are read by it.
    countries = fit_countries(_with_daily_rates(data))
    # No firm's bonds are in the data. They are taken at the level of CDS, and as uncertain as countries'.
    firms = replace(fit_firms(data, observed(data, "real")), bond_error=countries.bond_error)
    write_shipped("calibration", {"corporate": firms, "sovereign": countries})


class Scores:
    def __init__(self) -> None:
        self._parts: dict[str, list[Floats]] = {}

    def add(self, name: str, quoted: Floats, value: Floats, half_width: Floats, where: Bools | None = None) -> None:
        rows = np.array([quoted, value - quoted, half_width])
        self._parts.setdefault(name, []).append(rows if where is None else rows[:, where])

    def without_own(self, name: str, rows: Timeline, seen: Timeline, fitted: Coefficients) -> None:
        for peers, text in ((seen, "peers"), (seen.take(np.zeros(0, int)), "no peers")):
            terms = predicted(rows, peers, fitted)
            self.add(f"{name}, {text}", rows["log_spread"], terms.log_spread, terms.half_width)

    def with_own(self, rows: Timeline, seen: Timeline, fitted: Coefficients) -> None:
        for age in (1, RECENT_DAYS, OWN_DAYS // 2):
            terms = predicted(rows, seen, fitted, age)
            self.carried(f"own quotes {age} days old or more", rows, terms)
            if age == RECENT_DAYS:
                nothing = np.full(len(rows), np.nan)
                self.add("that quote, unmoved", rows["log_spread"], terms.own_quote, nothing, terms.own_row >= 0)

    def carried(self, name: str, rows: Timeline, terms: Terms) -> None:
        self.add(name, rows["log_spread"], terms.log_spread, terms.half_width, terms.own_row >= 0)

    def table(self) -> Table:
        table = {}
        for name, parts in self._parts.items():
            quoted, error, width = np.hstack(parts)
            table[name] = {
                "quotes": len(error),
                "median error": np.median(abs(error)),
                "R²": 1 - np.mean(error**2) / quoted.var(),
                "inside": np.mean(np.where(np.isnan(width), np.nan, abs(error) <= width)),
            }
        return table


def _five_year_cds(seen: Timeline, of: Bools) -> Timeline:
    return seen.take(of[seen.owner] & (seen["is_bond"] == 0) & (seen["tenor_gap"] == 0))


def _lacking(history: History, *names: str) -> History:
    return replace(history, **{name: getattr(history, name).take(np.zeros(0, int)) for name in names})


def of_firms(data: Path) -> Table:
    """Firms, March 2006 to 2012. Each is scored by a fit without its fold."""
    history, names = loaded(data, "real")
    seen, unrated, scores = observed(data, "real"), observations(_lacking(history, "ratings")), Scores()
    for fold in folds(np.arange(len(names))):
        fitted = fit_firms(data, seen.take(~fold[seen.owner]))
        for name, quotes in (("no ratings", unrated), ("ratings", seen)):
            rows = _five_year_cds(quotes, fold)
            rows = rows.take((rows.day >= FIRMS_PERIOD[0]) & (rows.day <= FIRMS_PERIOD[1]))
            scores.without_own(name, rows, quotes, fitted)
        scores.with_own(rows, seen, fitted)
    return scores.table()


def of_countries(data: Path) -> Table:
    """Countries, 2000 to 2024. Each is scored by fits without its fold, of the grade and the real-world PD too."""
    history, names = loaded(data, "world")
    sample, scores, quotes = real_world_countries.panel(data), Scores(), history.quotes
    for fold in folds(np.arange(len(names))):
        graded = {"real_world": asdict(real_world_countries.fit(sample.take(~fold[sample.owner])))}
        known = replace(history, assumptions=replace(history.assumptions, fitted=graded))
        seen = observations(known)
        fitted, rows = fit_countries(seen.take(~fold[seen.owner])), _five_year_cds(seen, fold)
        scores.without_own("ratings", rows, seen, fitted)
        scores.without_own("rated B+ or worse", rows.take(rows["rating"] > SPECULATIVE_COUNTRIES + 0.5), seen, fitted)
        for name, lacking in (("statistics only", ("ratings",)), ("neither", ("ratings", "statistics"))):
            poorer = observations(_lacking(known, *lacking))
            # With ratings withheld, quotes of a default that only an agency records would come back.
            scored = _five_year_cds(poorer, fold)
            scores.without_own(name, scored.take(np.isin(scored.key, rows.key)), poorer, fitted)
        scores.with_own(rows, seen, fitted)
        bonds = observations(replace(known, quotes=quotes.take(~fold[quotes.owner] | (quotes["is_bond"] == 1))))
        rows = rows.take(rows.having("bond_spread"))
        scores.carried("own bond spreads", rows, predicted(rows, bonds, fitted, 1))
    return scores.table()


def of_weak_credits(data: Path) -> Table:
    """With the shipped coefficients: J. C. Penney in 2012 and 2013, of which no quote is in the project or any fit."""
    (history, names), seen, scores = loaded(data, "real"), observed(data, "real"), Scores()
    period = (curves(data).day >= as_day(date(2012, 1, 1))) & (curves(data).day <= as_day(date(2013, 12, 31)))
    quotes = curves(data).take(period & (curves(data)["kept_out"] == 1))
    for name, known, peers in (
        ("ratings, peers", history, seen),
        ("ratings, no peers", history, seen.take(np.zeros(0, int))),
        ("no ratings, peers", _lacking(history, "ratings"), seen),
    ):
        known = replace(known, peers=peers, as_peer=np.arange(len(names)))
        due = FirmDays(known).rows
        row = due.latest(np.full(len(quotes), names.index("JCP")), quotes.day, 0)
        found = model.estimate(FirmDays(known, due.take(row[row >= 0]))).tables["calibrations"]
        value, high = (np.log(np.asarray(found[column])) for column in ("spread_5y_bp", "high_5y_bp"))
        scores.add(name, quotes["log_spread"][row >= 0], value, high - value)
    return scores.table()


def against_real_world(data: Path) -> Table:
    """The share of firms' days on which the five-year PD is at or above real_world's."""
    history, names = loaded(data, "real")
    days = FirmDays(replace(history, peers=observed(data, "real"), as_peer=np.arange(len(names))))
    found, standing = model.estimate(days), standing_of(days)
    assert found.curve is not None
    above = (found.curve.default_probability([5]) >= standing.curve.default_probability([5]) - 1e-9)[:, 0]
    sound, financial = ~found.gaps.present, standing.profile.steady["financial"] == 1
    return {"firms": {"all": above[sound].mean(), "financials": above[sound & financial].mean()}}


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("fit", "measure"):
        sys.exit(__doc__)
    np.seterr(all="ignore")  # A gap is carried along as NaN.
    if sys.argv[1] == "fit":
        write(Path(sys.argv[2]))
    else:
        for measure in (of_firms, of_weak_credits, against_real_world, of_other_tenors, of_countries):
            print(f"\n{measure.__doc__}")
            for name, row in measure(Path(sys.argv[2])).items():
                print(f"  {name:<36}" + "".join(f"  {key} {value:<8.5g}" for key, value in row.items()))
