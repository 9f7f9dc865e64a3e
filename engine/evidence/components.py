"""Principal components of standardised series."""

import numpy as np

from ..numerics.arrays import Floats
from .figures import FEWEST_FOR_DYNAMICS, OK, Figures, is_flat, too_few

MOST_COMPONENTS = 3


def standardised(columns: Floats) -> Floats:
    """A missing value takes its column's mean, which is 0."""
    return np.nan_to_num((columns - np.nanmean(columns, axis=0)) / np.nanstd(columns, axis=0))


def components(standard: Floats) -> tuple[Floats, Floats]:
    """Loadings, by variable and component, and each component's share of the variance."""
    from statsmodels.multivariate.pca import PCA

    found = PCA(standard, ncomp=min(MOST_COMPONENTS, *standard.shape), standardize=False, normalize=False)
    loadings = np.asarray(found.loadings)
    shares = np.clip(np.asarray(found.eigenvals) / np.sum(standard**2), 0, 1)
    return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1), shares


def loading_rows(loadings: Floats, shares: Floats) -> list[Figures]:
    """Of one variable."""
    return [
        {"component": index + 1, "loading": loading, "variance_share": share, "status": OK}
        for index, (loading, share) in enumerate(zip(loadings, shares, strict=True))
    ]


def within_entity(variables: dict[str, Floats]) -> list[Figures]:
    """Over the days on which all are known. A variable that is never known does not apply, and is left out."""
    names = [name for name, values in variables.items() if np.isfinite(values).any()]
    columns = np.column_stack([variables[name] for name in names])
    columns = columns[np.isfinite(columns).all(axis=1)]
    count = {"observations": len(columns)}
    if len(columns) < FEWEST_FOR_DYNAMICS:
        return [count | {"status": too_few(len(columns), "observations", FEWEST_FOR_DYNAMICS)}]
    moving = [index for index in range(len(names)) if not is_flat(columns[:, index])]
    if len(moving) < 2:
        return [count | {"status": too_few(len(moving), "variables that move", 2)}]
    rows: list[Figures] = [
        count | {"variable": name, "status": "left out: constant"}
        for index, name in enumerate(names)
        if index not in moving
    ]
    loadings, shares = components(standardised(columns[:, moving]))
    for index, own in zip(moving, loadings, strict=True):
        rows += [count | {"variable": names[index]} | row for row in loading_rows(own, shares)]
    return rows
