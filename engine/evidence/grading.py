"""How near grades come to agencies' ratings, and how steady they are. Both are notches: higher is worse."""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.labels import by_index
from .agreement import Codes
from .figures import FEWEST_POINTS, OK, Figures, is_flat, too_few

LONGEST_STEP_DAYS = 35
"""Two grades follow on from each other if no further apart, which month ends are not."""
_SHORTEST_WATCH_DAYS = 360


@by_index("points")
def against_ratings(grade: Floats, rating: Floats, entity: Codes) -> Figures:
    figures: Figures = {"entities": len(np.unique(entity)), "observations": len(grade)}
    if not len(grade):
        return figures | {"status": "too little data: no agency rating in force beside a grade"}
    distance = np.abs(grade - rating)
    return figures | {
        "mean_abs_error": distance.mean(),
        "bias": np.mean(grade - rating),
        "within_one": np.mean(distance <= 1),
        "within_two": np.mean(distance <= 2),
        "status": OK,
    }


@by_index("points")
def rank_correlation(grade: Floats, rating: Floats) -> Figures:
    from scipy import stats

    if len(grade) < FEWEST_POINTS:
        return {"status": too_few(len(grade), "observations for a correlation", FEWEST_POINTS)}
    if is_flat(grade) or is_flat(rating):
        return {"status": "no correlation: the grades or the ratings are all the same"}
    return {"spearman": np.corrcoef(stats.rankdata(grade), stats.rankdata(rating))[0, 1]}


def steadiness(changes: int, days: int) -> Figures:
    """One change in a few days says nothing of a year, so the rate needs about a year behind it."""
    years = days / 365.25
    rate = changes / years if days >= _SHORTEST_WATCH_DAYS else None
    return {"grade_changes": changes, "entity_years": years, "changes_per_year": rate}
