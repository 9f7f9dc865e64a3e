"""How entities' spreads move together. Figures name an entity by its code, under `entity`.

Changes are those of ln(1 + spread in bp): relative for ordinary spreads, and defined for one that underflowed to 0.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats
from .agreement import Codes, regress, steps
from .components import components, loading_rows, standardised
from .figures import FEWEST_FOR_DYNAMICS, FEWEST_POINTS, OK, Figures, is_flat, quietly, too_few

FEWEST_ENTITIES = 3
MOST_IN_FACTOR = 500
MOST_IN_CORRELATIONS = 100
FEWEST_FOR_GARCH = 250
DECAY = 0.97
_MEMORY = 500  # DECAY to this power is 2e-7.


@dataclass(frozen=True)
class Panel:
    changes: Floats
    """By day and entity; NaN where there is none."""
    days: Codes
    entities: Codes

    @classmethod
    def of(cls, spread_bp: Floats, entity: Codes, day: Codes) -> "Panel":
        """From rows sorted by entity, then day."""
        later, level, entities = steps(entity, day), np.log1p(spread_bp), np.unique(entity)
        days = np.unique(day[later])
        changes = np.full((len(days), len(entities)), np.nan, order="F")
        cells = np.searchsorted(days, day[later]), np.searchsorted(entities, entity[later])
        changes[cells] = level[later] - level[later - 1]
        return cls(changes, days, entities)

    def objections(self, fewest: int) -> list[str | None]:
        """For each entity, why it cannot be used."""
        known = (column[np.isfinite(column)] for column in self.changes.T)
        constant = "not scored: the spread is constant"
        return [
            too_few(len(each), "changes", fewest) if len(each) < fewest else constant if is_flat(each) else None
            for each in known
        ]

    def longest(self, objections: list[str | None], most: int) -> Codes:
        """The columns of the usable entities with the most changes."""
        usable = np.flatnonzero([each is None for each in objections])
        counts = np.isfinite(self.changes).sum(axis=0)[usable]
        return np.sort(usable[np.argsort(-counts, kind="stable")[:most]])


def common_factor(panel: Panel) -> tuple[list[Figures], list[Figures]]:
    """The loadings of the principal components, and every entity's beta on the first."""
    objections = panel.objections(FEWEST_FOR_DYNAMICS)
    chosen = panel.longest(objections, MOST_IN_FACTOR)
    if len(chosen) < FEWEST_ENTITIES:
        status = too_few(len(chosen), f"entities with {FEWEST_FOR_DYNAMICS} changes", FEWEST_ENTITIES)
        return [{"status": status}], [{"status": status}]
    standard, known = standardised(panel.changes[:, chosen]), np.isfinite(panel.changes[:, chosen])
    loadings, shares = components(standard)
    rows = [
        row | {"entity": panel.entities[column], "variable": "spread_change", "observations": count}
        for column, own, count in zip(chosen, loadings, known.sum(axis=0), strict=True)
        for row in loading_rows(own, shares)
    ]
    # Each day's score is fitted to the entities present, or it would shrink when some are missing.
    first, present = loadings[:, 0], known @ loadings[:, 0] ** 2
    enough = (known.sum(axis=1) >= FEWEST_ENTITIES) & (present > 0.01)
    with quietly():
        factor = np.where(enough, standard @ first / present, np.nan)
        factor /= np.nanstd(factor)
    return rows, [
        {"entity": entity} | ({"status": objection} if objection else _beta(changes, factor))
        for entity, changes, objection in zip(panel.entities, panel.changes.T, objections, strict=True)
    ]


def _beta(changes: Floats, factor: Floats) -> Figures:
    days = np.flatnonzero(np.isfinite(changes + factor))
    if len(days) < FEWEST_FOR_DYNAMICS:
        return {"status": too_few(len(days), "days with the factor", FEWEST_FOR_DYNAMICS)}
    fit = regress(changes[days], factor[days], np.zeros(len(days), int), days)
    figures = {"beta": fit["slope"], "beta_se": fit["slope_se"], "r_squared": fit["r_squared"]}
    return figures | {"observations": len(days), "status": OK}


def garch_shocks(changes: Floats) -> Floats | None:
    """The standardised residuals of a GARCH(1,1), or None if its fit does not converge."""
    from arch import arch_model

    with quietly():
        fit = arch_model(changes / changes.std(), rescale=False).fit(disp="off", show_warning=False)
        shocks = np.asarray(fit.std_resid)
    return shocks if fit.convergence_flag == 0 and np.isfinite(shocks).all() else None


def correlations_over_time(panel: Panel) -> list[Figures]:
    """Engle's integrated DCC: exponentially weighted correlations of GARCH shocks, read at each month's end."""
    objections = panel.objections(FEWEST_FOR_GARCH)
    chosen = panel.longest(objections, MOST_IN_CORRELATIONS)
    if len(chosen) < 2:
        return [{"status": too_few(len(chosen), f"entities with {FEWEST_FOR_GARCH} changes", 2)}]
    rows: list[Figures] = [
        {"entity": entity, "status": objection or f"left out: only the {MOST_IN_CORRELATIONS} longest series are used"}
        for column, (entity, objection) in enumerate(zip(panel.entities, objections, strict=True))
        if column not in chosen
    ]
    shocks, entities = panel.changes[:, chosen].copy(), panel.entities[chosen]
    for entity, column in zip(entities, shocks.T, strict=True):
        known = np.isfinite(column)
        fitted = garch_shocks(column[known])
        column[known] = np.nan if fitted is None else fitted
        if fitted is None:
            rows.append({"entity": entity, "status": "not scored: the GARCH fit did not converge"})
    months = panel.days.astype("datetime64[D]").astype("datetime64[M]")
    for last in np.flatnonzero(np.append(months[1:] != months[:-1], True)):
        active = np.isfinite(shocks[months == months[last]]).any(axis=0)
        matrix = weighted_correlations(shocks[max(0, last + 1 - _MEMORY) : last + 1, active])
        np.fill_diagonal(matrix, np.nan)
        peers, day = np.isfinite(matrix).sum(axis=1), {"date": panel.days[last], "status": OK}
        rows += [
            day | {"entity": entity, "peers": count, "correlation": total / count}
            for entity, count, total in zip(entities[active], peers, np.nansum(matrix, axis=1), strict=True)
            if count
        ]
        if peers.any():
            rows.append(day | {"peers": np.count_nonzero(peers) - 1, "correlation": np.nanmean(matrix)})
    return rows


def weighted_correlations(shocks: Floats) -> Floats:
    """As of the last row, each pair over the days it shares. NaN for a pair that shares too few."""
    known, values = np.isfinite(shocks).astype(float), np.nan_to_num(shocks)
    weights = DECAY ** np.arange(len(shocks))[::-1, None]
    squares = (weights * values**2).T @ known
    with quietly():
        matrix = (weights * values).T @ values / np.sqrt(squares * squares.T)
    return np.where(known.T @ known >= FEWEST_POINTS, np.clip(matrix, -1, 1), np.nan)
