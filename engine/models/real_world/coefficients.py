"""The numbers that make up real_world, for one kind of entity."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from ...numerics.arrays import Floats

Factors = dict[str, Floats]
"""By name. NaN is a factor that is not known."""

LOWEST_PD = 1e-5
"""For the defaults that no factor foresees, such as frauds."""
HIGHEST_PD = 0.5
"""Even of the worst cases, half last another year."""


def as_pd(log_odds: Floats) -> Floats:
    """A logistic curve between those bounds. A small PD is about its odds."""
    return LOWEST_PD + HIGHEST_PD * expit(log_odds - np.log(HIGHEST_PD))


def as_log_odds(pd: Floats) -> Floats:
    return logit((pd - LOWEST_PD) / HIGHEST_PD) + np.log(HIGHEST_PD)


@dataclass(frozen=True)
class Score:
    """level + Σ slope·(factor − typical). A factor that is not known counts as typical."""

    level: float
    slopes: dict[str, float]
    typical: dict[str, float]

    def terms(self, factors: Factors) -> Factors:
        return {
            name: np.nan_to_num(slope * (factors[name] - self.typical[name])) for name, slope in self.slopes.items()
        }

    def __call__(self, factors: Factors) -> Floats:
        return np.asarray(self.level + sum(self.terms(factors).values()))


@dataclass(frozen=True)
class Reversion:
    """After the first year the hazard h moves, at `speed` a year, towards level·(h/1%)^power."""

    speed: float
    level: float
    power: float


@dataclass(frozen=True)
class PdCoefficients:
    first_day: str
    last_day: str
    odds: Score
    """The log odds of default within a year."""
    stand_ins: dict[str, Score]
    """For a factor that is not known: its expected value, given the others."""
    rated_odds: Score
    """The same with an agency's rating, from `unrated` (the log odds without) and `notch`."""
    reversion: Reversion
    grade: Score
    """The steady notch."""
    most_relief: float = 2
    """The most by which a good rating divides the odds, since agencies are slow in a collapse."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "PdCoefficients":
        """The inverse of `dataclasses.asdict`."""
        return cls(
            values["first_day"],
            values["last_day"],
            **{name: Score(**values[name]) for name in ("odds", "rated_odds", "grade")},
            stand_ins={name: Score(**each) for name, each in values["stand_ins"].items()},
            reversion=Reversion(**values["reversion"]),
            most_relief=values.get("most_relief", cls.most_relief),
        )

    def completed(self, factors: Factors) -> Factors:
        return factors | {
            name: np.where(np.isnan(factors[name]), score(factors), factors[name])
            for name, score in self.stand_ins.items()
            if name in factors
        }
