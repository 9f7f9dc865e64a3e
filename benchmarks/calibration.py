"""Fits the coefficients that `calibrated` ships with, and measures the model against a project's CDS quotes.

python benchmarks/calibration.py fit PROJECT       rewrites engine/calibration/shipped.py
python benchmarks/calibration.py measure PROJECT   prints the figures of docs/accuracy.md

The project needs only to have been ingested.
"""

import sys
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm

from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.engine.arrays import Bools, Floats
from underkeel.engine.calibration.factors import ACROSS_ENTITIES, FACTORS
from underkeel.engine.calibration.regression import Coefficients, Terms, drift_of, predict
from underkeel.engine.timeline import Timeline
from underkeel.tasks.loading import peers_timeline
from underkeel.tasks.peers import read_peers
from underkeel.warehouse.connection import Warehouse
from underkeel.warehouse.history import as_date, as_day

STALE_ROWS = 20
ENOUGH_FOR_A_CROSS_SECTION = 10
FIRMS_PERIOD = as_day(date(2006, 3, 1)), as_day(date(2012, 12, 31))
ALL_DAYS = as_day(date(1980, 1, 1)), as_day(date(2100, 1, 1))


def cds_observations(project: Path, kind: str) -> Timeline:
    with Warehouse(Project.at(project)).reading_current_format() as connection:
        seen, _ = peers_timeline(read_peers(connection, kind, ALL_DAYS, Settings()))
    return seen.take(seen["is_bond"] == 0)


def predicted(rows: Timeline, seen: Timeline, coefficients: Coefficients) -> Terms:
    """With each entity's own quotes stopping STALE_ROWS quotes earlier."""
    earlier = np.arange(len(rows)) - STALE_ROWS
    has_earlier = (earlier >= 0) & (rows.owner[earlier] == rows.owner)
    until = np.where(has_earlier, rows.day[earlier], ALL_DAYS[0])
    return predict(np.column_stack([rows[name] for name in FACTORS]), rows.owner, rows.day, seen, coefficients, until)


def _ols(y: Floats, x: Floats) -> Floats:
    """A slope of the wrong sign is set to 0, and the others are fitted again."""
    used = np.ones(x.shape[1], bool)
    while True:
        slopes = np.zeros(x.shape[1])
        slopes[used] = sm.OLS(y, x[:, used]).fit().params
        if slopes.min() >= 0:
            return slopes
        used[slopes.argmin()] = False


def fit_slopes(seen: Timeline) -> Coefficients:
    x, y = np.column_stack([seen[name] for name in ACROSS_ENTITIES]), seen["log_spread"]
    typical = np.nanmean(x, axis=0)
    centred = np.nan_to_num(x - typical)
    varies = centred.std(axis=0) > 0
    slopes = np.zeros(len(typical))
    slopes[varies] = _ols(y - y.mean(), centred[:, varies])
    peer_slopes = slopes.copy()
    if len(np.unique(seen.owner)) >= ENOUGH_FOR_A_CROSS_SECTION:
        on_day = np.unique(seen.day, return_inverse=True)[1]
        y_within, *x_within = (
            each - (np.bincount(on_day, each) / np.bincount(on_day))[on_day] for each in (y, *centred.T)
        )
        peer_slopes[varies] = _ols(y_within, np.column_stack(x_within)[:, varies])
    period = str(as_date(seen.day.min())), str(as_date(seen.day.max()))
    across = Coefficients(
        *period,
        tuple(typical),
        tuple(centred.var(axis=0)),
        y.mean(),
        tuple(slopes),
        tuple(peer_slopes),
        (0, 0, 0),
        0,
        1,
        1,
        1,
    )
    terms = predicted(seen, seen, across)
    stale = terms.own_row >= 0
    *carry, peers_carry = _ols(
        (y - terms.own_quote)[stale], np.column_stack([terms.factor_changes, terms.peers_move])[stale]
    )
    return replace(across, carry=tuple(carry), peers_carry=peers_carry)


def left_out_in_turn(seen: Timeline, errors_of: Coefficients | None = None) -> dict[str, Floats]:
    """Each entity's predictions from coefficients that were fitted without it. In the order of `seen`."""
    parts = []
    for entity in np.unique(seen.owner):
        rows, fitted = seen.take(seen.owner == entity), fit_slopes(seen.take(seen.owner != entity))
        if errors_of:
            fitted = replace(fitted, **{name: value for name, value in asdict(errors_of).items() if "error" in name})
        stale, alone = predicted(rows, seen, fitted), predicted(rows, rows, fitted)
        never = np.full(len(rows), ALL_DAYS[0])
        factors = np.column_stack([rows[name] for name in FACTORS])
        peers, nothing = (predict(factors, rows.owner, rows.day, each, fitted, never) for each in (seen, rows))
        fresh = predict(factors, rows.owner, rows.day, seen, fitted)
        has_own = np.where(stale.own_row >= 0, 1, np.nan)
        parts.append(
            {
                "peers' quotes only": peers.log_spread,
                "no quotes at all": nothing.log_spread,
                "own quotes until the day before": np.where(fresh.own_row >= 0, fresh.log_spread, np.nan),
                f"own quotes until {STALE_ROWS} days before": stale.log_spread * has_own,
                "the same, with no peers": alone.log_spread * has_own,
                "that last quote, carried forward": stale.own_quote,
                "width": np.column_stack([each.half_width for each in (peers, nothing, fresh, stale, alone)]),
                "peers": peers.peers,
                "age": rows.day - np.append(seen.day, np.nan)[stale.own_row],
            }
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def fit(seen: Timeline) -> Coefficients:
    held_out, y = left_out_in_turn(seen), seen["log_spread"]
    with_peers, shipped, _, stale = (abs(values - y) for values in list(held_out.values())[:4])
    shipped_error = float(np.quantile(shipped, 0.8))
    return replace(
        fit_slopes(seen),
        shipped_error=shipped_error,
        peers_error=min(
            float(np.quantile(with_peers[held_out["peers"] >= np.median(held_out["peers"])], 0.8)), shipped_error
        ),
        own_error=float(np.nanquantile(stale / drift_of(held_out["age"], held_out["peers"]), 0.8)),
    )


def scores(seen: Timeline, within: Bools) -> dict[str, dict[str, float]]:
    held_out, y = left_out_in_turn(seen, fit(seen)), seen["log_spread"]
    table = {}
    for index, (name, values) in enumerate(list(held_out.items())[:6]):
        scored = within & ~np.isnan(values)
        error = abs(values - y)[scored]
        covered = (error <= held_out["width"][scored, index]).mean() if index < 5 else np.nan
        r2 = 1 - (error**2).mean() / y[scored].var()
        table[name] = {"quotes": len(error), "median error": np.median(error), "R²": r2, "in the 80% interval": covered}
    return table


def _rounded(value: Any) -> Any:
    return (
        value
        if isinstance(value, str)
        else tuple(map(_rounded, value))
        if isinstance(value, tuple)
        else round(float(value), 4)
    )


def write_shipped(project: Path) -> None:
    lines = ['"""Written by benchmarks/calibration.py. docs/calibration.md says on which data."""', ""]
    lines += ["from .regression import Coefficients", "", "SHIPPED = {"]
    for kind in ("corporate", "sovereign"):
        values = asdict(fit(cds_observations(project, kind)))
        lines += [
            f'    "{kind}": Coefficients(',
            *(f"        {name}={_rounded(value)!r}," for name, value in values.items()),
            "    ),",
        ]
    target = Path(__file__).parents[1] / "engine" / "calibration" / "shipped.py"
    target.write_text("\n".join([*lines, "}", ""]).replace("'", '"'))
    print(f"Wrote {target}. Raise the version of calibrated in engine/registry.py.")


def measure(project: Path) -> None:
    for kind, (first, last) in (("corporate", FIRMS_PERIOD), ("sovereign", ALL_DAYS)):
        seen = cds_observations(project, kind)
        print(f"\n| {len(np.unique(seen.owner))} {kind} entities | Quotes | Median error | R² | In the 80% interval |")
        for name, row in scores(seen, (seen.day >= first) & (seen.day <= last)).items():
            print("| {} | {:,} | {:.3f} | {:.3f} | {:.0%} |".format(name, *row.values()).replace("nan%", ""))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("fit", "measure"):
        sys.exit(__doc__)
    (write_shipped if sys.argv[1] == "fit" else measure)(Path(sys.argv[2]))
