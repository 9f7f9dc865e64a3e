"""calibrated and the whole curves of firm_history: the term structure, and how fast spreads climb in high yield.

J. C. Penney is kept out of every fit, as the weak credit on which the model is tried.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from underkeel.data_contracts.ratings import DEFAULT_NOTCH, NOTCHES
from underkeel.engine.calibration.coefficients import Coefficients, Factors
from underkeel.engine.calibration.factors import ACROSS_ENTITIES
from underkeel.engine.calibration.observations import SHAPE
from underkeel.engine.calibration.peers_curves import shape_among_peers
from underkeel.engine.calibration.term_structure import BENCHMARK, KNOTS, PILLARS, log_ratio
from underkeel.engine.known.timeline import Timeline
from underkeel.engine.numerics.arrays import Floats

KEPT_OUT = "J C Penney Co Inc"
STEEP_SINCE, EARLIER_WEIGHT = np.datetime64("2011-01-01").astype(int), 0.1
"""The rule is for today, and curves were once much flatter. But few names have been in distress since."""


@cache
def curves(data: Path) -> Timeline:
    """As observations, outside default."""
    rows = pd.read_csv(data / "firm_history" / "cds_curves.csv").dropna(subset="bp_5y")
    rows = rows[rows.rating.map(NOTCHES) != DEFAULT_NOTCH]
    columns = {
        "log_spread": np.log(rows.bp_5y),
        **{name: np.log(rows[f"bp_{years:g}y"] / rows.bp_5y) for name, years in zip(SHAPE, PILLARS, strict=True)},
        "rating": rows.rating.map(NOTCHES),
        "kept_out": rows.name == KEPT_OUT,
        **dict.fromkeys(("is_bond", "tenor_gap"), np.zeros(len(rows))),
    }
    day = rows.date.to_numpy("datetime64[D]").astype(np.int64)
    return Timeline.sorted(pd.factorize(rows.name)[0], day, {k: np.asarray(v, float) for k, v in columns.items()})


def fit_rule(seen: Timeline) -> Floats:
    """(PILLARS, KNOTS)."""
    table = []
    for name in SHAPE:
        rows = seen.take(seen.having(name) & (seen["kept_out"] == 0))
        weight = np.sqrt(np.where(rows.day >= STEEP_SINCE, 1, EARLIER_WEIGHT))
        x = np.column_stack([weight * np.interp(rows["log_spread"], KNOTS, only) for only in np.eye(len(KNOTS))])
        table.append(np.linalg.lstsq(x, weight * rows[name])[0])
    return np.array(table)


def speculative_slopes(seen: Timeline, rated: Factors, fitted: Coefficients) -> tuple[float, float]:
    """With no peers, and among them: what each notch into high yield adds beyond the other terms of `fitted`.

    These firms come without accounts, so each is given the factors that `rated` firms of its notch have on average.
    """
    rows = seen.take(seen.having("rating") & (seen["kept_out"] == 0))

    def by_notch(notch: Floats) -> Floats:
        return np.column_stack([np.ones(len(notch)), notch, fitted.speculative(notch)])

    usual = {
        name: by_notch(rows["rating"]) @ np.linalg.lstsq(by_notch(rated["rating"]), rated[name])[0]
        for name in ACROSS_ENTITIES
    }
    x, found = fitted.centred(usual | dict.fromkeys(("rating", "grade"), rows["rating"])), []
    for slopes, groups in ((fitted.slopes, 0 * rows.day), (fitted.peer_slopes, rows.day)):
        both = pd.DataFrame({"x": x[:, -1], "y": rows["log_spread"] - x[:, :-1] @ slopes[:-1]})
        both -= both.groupby(groups).transform("mean")
        found.append(float(both.x @ both.y / (both.x @ both.x)))
    return found[0], found[1]


def of_other_tenors(data: Path) -> dict[str, dict[str, float]]:
    """Median errors at other tenors, given the five-year quote. Each firm is scored by a rule fitted without it."""
    seen = curves(data)
    quoted = np.column_stack([seen[name] for name in SHAPE])
    by_rule, among_peers = np.zeros_like(quoted), np.zeros_like(quoted)
    for firm in np.unique(seen.owner):
        own = seen.owner == firm
        table, spread = fit_rule(seen.take(~own)), seen["log_spread"][own]
        by_rule[own] = log_ratio(spread[:, None], PILLARS, table)
        among_peers[own] = shape_among_peers(spread, seen.owner[own], seen.day[own], seen, table)[0]
    errors = {
        "with peers' curves": among_peers - quoted,
        "without": by_rule - quoted,
        "without, since 2011": (by_rule - quoted)[seen.day >= STEEP_SINCE],
    }
    others = [index for index in range(len(PILLARS)) if index != BENCHMARK]
    return {name: {f"{PILLARS[i]:g}y": np.nanmedian(abs(each[:, i])) for i in others} for name, each in errors.items()}
