"""What is reported of each month's fit."""

from dataclasses import dataclass

import numpy as np

from ..known.notes import Notes
from ..numerics.arrays import Floats, Ints

TEXTS = ("method", "errors", "status")
PARAMETERS = ("mu", "ar1", "omega", "alpha", "gamma", "beta", "degrees_of_freedom")
TESTS = ("ljung_box_p", "ljung_box_squared_p", "arch_lm_p", "jarque_bera_p")
NUMBERS = ("observations", *PARAMETERS, "persistence", "log_likelihood", "aic", "bic", *TESTS)


@dataclass(frozen=True)
class Fits:
    """One element for each month that was fitted and whose first row is due."""

    row: Ints  # That first row, as an index among the due rows.
    columns: dict[str, Floats | Notes]  # TEXTS and NUMBERS, for decimal daily returns; NaN where one does not apply.

    @staticmethod
    def none() -> "Fits":
        texts = {name: Notes(0) for name in TEXTS}
        return Fits(np.zeros(0, np.int64), {**texts, **{name: np.zeros(0) for name in NUMBERS}})
