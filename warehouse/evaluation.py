"""Reading stored results for an evaluation, and replacing its tables.

Long series come as arrays sorted by entity and day, with an entity's code (its place in `entity_ids`) for its name.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..data_contracts.evaluation import EVALUATION_TABLES, MARKET, Question
from .connection import Connection
from .schema import literal

Columns = dict[str, NDArray[Any]]
INPUTS = ("equity", "equity_vol", "barrier", "rate")

_CODES = "(select entity_id, kind, (row_number() over (order by entity_id) - 1)::int as entity from entities)"
_DAY = "(date - date '1970-01-01')::int as day"
_FIRST_DEFAULTS = "(select entity_id, min(date) as default_date from default_events group by all)"


@dataclass(frozen=True)
class Subject:
    """A model's results for one kind of entity, in the period asked for."""

    kind: str
    model: str
    days: list[date]
    look_ahead: bool = False
    has_pd: bool = False
    has_spread: bool = False


def entity_ids(connection: Connection) -> list[str]:
    return [name for (name,) in connection.execute("select entity_id from entities order by entity_id").fetchall()]


def subjects(connection: Connection, question: Question) -> list[Subject]:
    rows = connection.execute(f"""
        select kind, model, list_sort(list(distinct date)), coalesce(bool_or(look_ahead), false), bool_or(has_pd),
            model in (select distinct model from cds_prices)
        from (
            select entity_id, date, model, look_ahead, true as has_pd from default_probabilities
            union all select entity_id, date, model, look_ahead, false from altman_scores
        ) join entities using (entity_id)
        where {_in_period(question)} group by kind, model order by kind, model
    """).fetchall()
    return [Subject(*row) for row in rows]


def horizons(connection: Connection, subject: Subject) -> list[float]:
    query = "select distinct horizon_years from default_probabilities where model = ? order by all"
    return [years for (years,) in connection.execute(query, [subject.model]).fetchall()]


def has_defaults(connection: Connection) -> bool:
    return connection.execute("from default_events limit 1").fetchone() is not None


def beside_quotes(connection: Connection, subject: Subject, question: Question) -> Columns:
    """entity, day, model, market and the model's inputs, on the days with both a result and a quote."""
    model, tenor = literal(subject.model), question.tenor_years
    if subject.has_spread:
        values = f"""(
            select entity_id, date, 'cds' as instrument, par_spread_bp as value from cds_prices
            where model = {model} and tenor_years = {tenor}
            union all select entity_id, date, 'bond', spread_bp from credit_spreads
            where model = {model} and horizon_years = {tenor}
        ) using (entity_id, date, instrument)"""
    else:
        values = f"{_risks(subject, tenor)} using (entity_id, date)"
    # A model that solves no balance sheet of its own is set beside the inputs of the usual one.
    solves = connection.execute(f"from solutions where model = {model} limit 1").fetchone()
    solver = model if solves else "if(kind = 'corporate', 'merton', 'sovereign_cca')"
    inputs = ", ".join(INPUTS)
    return _columns(
        connection,
        f"""
        select entity, {_DAY}, value as model, market, {inputs}
        from {_quotes(subject, question)} join {values}
        left join (
            select entity_id, date, {inputs} from solutions join entities using (entity_id) where model = {solver}
        ) using (entity_id, date)
        order by entity, day
        """,
    )


def spreads(connection: Connection, subject: Subject, question: Question) -> Columns:
    """entity, day and spread, quoted or not."""
    if subject.model == MARKET:
        source = f"market as spread from {_quotes(subject, question)}"
    else:
        source = f"""par_spread_bp as spread from cds_prices join {_CODES} using (entity_id)
            where model = {literal(subject.model)} and kind = {literal(subject.kind)}
            and tenor_years = {question.tenor_years} and {_in_period(question)}"""
    return _columns(connection, f"select entity, {_DAY}, {source} order by entity, day")


def cohorts(
    connection: Connection, subject: Subject, question: Question, ends: Mapping[date, date], grace_days: int
) -> Columns:
    """day, entity, risk and defaulted, for each cohort date in `ends`, which gives the end of its horizon."""
    dates = {"cohort": list(ends), "until": list(ends.values())}
    connection.register("cohorts", pa.table({name: pa.array(each, pa.date32()) for name, each in dates.items()}))
    return _columns(
        connection,
        f"""
        select (cohort - date '1970-01-01')::int as day, entity, arg_max(value, date) as risk,
            coalesce(default_date <= "until", false) as defaulted
        from (select *, cohort - back::int as date from cohorts, range({grace_days + 1}) r(back))
        join {_risks(subject, question.horizon_years)} using (date) join {_CODES} using (entity_id)
        left join {_FIRST_DEFAULTS} using (entity_id)
        where kind = {literal(subject.kind)} and {_in_period(question)} and coalesce(default_date > cohort, true)
        group by all order by day, entity
        """,
    )


def before_defaults(
    connection: Connection, subject: Subject, question: Question, quantile: float, fewest_peers: int
) -> list[tuple[str, date, list[date], list[bool]]]:
    """Each defaulter, its default, its last day of each month before, and whether it was above the day's quantile."""
    return connection.execute(f"""
        with defaulters as (
            select entity_id, default_date from {_FIRST_DEFAULTS} join entities using (entity_id)
            where kind = {literal(subject.kind)} and default_date > date '{subject.days[0]}'
        ), alive as not materialized (
            select entity_id, date, value, default_date from {_risks(subject, question.horizon_years)}
            join entities using (entity_id) left join {_FIRST_DEFAULTS} using (entity_id)
            where kind = {literal(subject.kind)} and {_in_period(question)} and coalesce(date < default_date, true)
        ), bars as (
            select date, quantile_cont(value, {quantile}) as bar, min(value) as safest from alive
            group by date having count(*) >= {fewest_peers}
        ), months as (
            select entity_id, max(date) as day, arg_max(value >= bar and value > safest, date) as warned
            from alive join bars using (date) where default_date is not null
            group by entity_id, date_trunc('month', date)
        )
        select entity_id, default_date, coalesce(list(day order by day) filter (day is not null), []),
            coalesce(list(warned order by day) filter (day is not null), [])
        from defaulters left join months using (entity_id) group by entity_id, default_date order by entity_id
    """).fetchall()


def replace_tables(connection: Connection, tables: Mapping[str, pa.Table], run_id: int) -> None:
    for name in EVALUATION_TABLES:
        connection.register("fresh", tables[name])
        connection.execute(f"delete from {name}")
        connection.execute(f"insert into {name} by name select *, {run_id} as run_id from fresh")


def _in_period(question: Question) -> str:
    return f"date between date '{question.start}' and date '{question.end}'"


def _quotes(subject: Subject, question: Question) -> str:
    """An entity's CDS quotes, or its bond's if it has none: a series that mixed them would jump by the basis."""
    return f"""(
        select entity_id, entity, date, instrument, spread_bp as market
        from market_spreads join {_CODES} using (entity_id)
        where kind = {literal(subject.kind)} and tenor_years = {question.tenor_years} and {_in_period(question)}
        qualify instrument = 'cds' or not bool_or(instrument = 'cds') over (partition by entity_id)
    )"""


def _risks(subject: Subject, years: float) -> str:
    """The PD, or Altman's Z turned round so that higher is riskier."""
    of_model = f"model = {literal(subject.model)}"
    if not subject.has_pd:
        return f"(select entity_id, date, -z_score as value from altman_scores where {of_model})"
    where = f"{of_model} and horizon_years = {years}"
    return f"(select entity_id, date, pd as value from default_probabilities where {where})"


def _columns(connection: Connection, query: str) -> Columns:
    """An empty cell becomes NaN."""
    found: dict[str, Any] = connection.execute(query).fetchnumpy()
    return {name: each.filled(np.nan) if np.ma.is_masked(each) else np.asarray(each) for name, each in found.items()}
