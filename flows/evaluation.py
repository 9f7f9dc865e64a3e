"""The flow that judges the models: stored results → against quotes, defaults and ratings → evaluation tables."""

import datetime
import math
from pathlib import Path

from prefect import flow

from ..data_contracts.errors import InputError
from ..data_contracts.tables.evaluation import Evaluation, Question
from ..tasks.report.artifact import flow_run
from ..tasks.report.evaluation import (
    across_entities,
    against_defaults,
    against_market,
    against_ratings,
    find_results,
    publish_evaluation,
)


@flow(persist_result=False)
def evaluate(
    project: Path = Path(),
    start: datetime.date | None = None,
    end: datetime.date | None = None,
    date: datetime.date | None = None,
    tenor: float = 5,
    horizon: float = 1,
) -> Evaluation:
    """Score the stored results of a period against market spreads, defaults and ratings. `date` picks one cohort.

    Parameters
    ----------
    project
        Its folder.
    start, end, date
        The period of the results, or one day's cohort. Default: all.
    tenor, horizon
        In years: of the spreads, and of the PDs.

    Examples
    --------
    >>> bool(flows.evaluate(Path("underkeel-demo"), horizon=1).ranking)
    True
    """
    question = Question(start or datetime.date.min, end or datetime.date.max, date, tenor, horizon)
    if question.start > question.end:
        raise InputError(f"The period starts on {start}, after its end on {end}. Swap them.")
    if not (0 < tenor < math.inf and 0 < horizon < math.inf):
        raise InputError("The tenor and the horizon must be positive numbers of years.")
    with flow_run(project, "evaluate") as run:
        study = find_results(run, question)
        against_market(study)
        across_entities(study)
        against_defaults(study)
        against_ratings(study)
        return publish_evaluation(study)
