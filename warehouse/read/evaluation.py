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

from ...data_contracts.ratings import DEFAULT_NOTCH
from ...data_contracts.tables.evaluation import EVALUATION_TABLES, MARKET, Question
from ...data_contracts.tables.results import HEADLINE_MODELS, REAL_WORLD
from ..connection import Connection
from ..schema import literal

Columns = dict[str, NDArray[Any]]
INPUTS = ("equity", "equity_vol", "barrier", "rate")

_CODES = "(select entity_id, kind, (row_number() over (order by entity_id) - 1)::int as entity from entities)"
_DAY = "(date - date '1970-01-01')::int as day"
_SPELLS = """(
    select entity_id as defaulter, date as first_day, coalesce(ended_on, date '9999-12-31') as last_day
    from default_events
)"""
_FIT_DAYS = "(select entity_id, date, in_fit_period from pd_terms)"


@dataclass(frozen=True)
class Scored:
    """A model's results for one kind of entity, in the period asked for."""

    kind: str
    model: str
    days: list[date]
    look_ahead: bool = False
    has_pd: bool = False
    has_spread: bool = False
    measure: str | None = None


def entity_ids(connection: Connection) -> list[str]:
    return [name for (name,) in connection.execute("select entity_id from entities order by entity_id").fetchall()]


def subjects(connection: Connection, question: Question) -> list[Scored]:
    rows = connection.execute(f"""
        select kind, model, list_sort(list(distinct date)), coalesce(bool_or(look_ahead), false), bool_or(has_pd),
            model in (select distinct model from cds_prices), max(measure)
        from (
            select entity_id, date, model, look_ahead, true as has_pd, measure from default_probabilities
            union all select entity_id, date, model, look_ahead, false, null from altman_scores
        ) join entities using (entity_id)
        where {_in_period(question)} group by kind, model order by kind, model
    """).fetchall()
    return [Scored(*row) for row in rows]


def horizons(connection: Connection, subject: Scored) -> list[float]:
    query = "select distinct horizon_years from default_probabilities where model = ? order by all"
    return [years for (years,) in connection.execute(query, [subject.model]).fetchall()]


def has_defaults(connection: Connection) -> bool:
    return connection.execute("from default_events limit 1").fetchone() is not None


def has_pending_changes(connection: Connection) -> bool:
    return connection.execute("from input_changes limit 1").fetchone() is not None


def beside_quotes(connection: Connection, subject: Scored, question: Question) -> Columns:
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
    solver = model if solves else literal(HEADLINE_MODELS[subject.kind])
    inputs = ", ".join(INPUTS)
    return _columns(
        connection,
        f"""
        select entity, {_DAY}, value as model, market, {inputs}
        from {_quotes(subject, question)} join {values}
        left join (
            select entity_id, date, {inputs} from solutions where model = {solver}
        ) using (entity_id, date)
        order by entity, day
        """,
    )


def spreads(connection: Connection, subject: Scored, question: Question) -> Columns:
    """entity, day and spread, quoted or not."""
    if subject.model == MARKET:
        source = f"market as spread from {_quotes(subject, question)}"
    else:
        source = f"""par_spread_bp as spread from cds_prices join {_CODES} using (entity_id)
            where model = {literal(subject.model)} and kind = {literal(subject.kind)}
            and tenor_years = {question.tenor_years} and {_in_period(question)}"""
    return _columns(connection, f"select entity, {_DAY}, {source} order by entity, day")


def cohorts(
    connection: Connection, subject: Scored, question: Question, ends: Mapping[date, date], grace_days: int
) -> Columns:
    """day, until, entity, risk, defaulted and in_fit_period, for each cohort date in `ends`, which gives `until`."""
    dates = {"cohort": list(ends), "until": list(ends.values())}
    connection.register("cohorts", pa.table({name: pa.array(each, pa.date32()) for name, each in dates.items()}))
    return _columns(
        connection,
        f"""
        select (cohort - date '1970-01-01')::int as day, ("until" - date '1970-01-01')::int as "until", entity, risk,
            exists (from {_SPELLS} where defaulter = entity_id and first_day > cohort and first_day <= r."until")
                as defaulted,
            coalesce(in_fit_period and {subject.model == REAL_WORLD}, false) as in_fit_period
        from (
            select cohort, "until", entity_id, entity, max(date) as date, arg_max(value, date) as risk
            from (select *, cohort - back::int as date from cohorts, range({grace_days + 1}) r(back))
            join {_risks(subject, question.horizon_years)} using (date) join {_CODES} using (entity_id)
            where kind = {literal(subject.kind)} and {_in_period(question)} group by all
        ) r left join {_FIT_DAYS} using (entity_id, date)
        where {_outside_default("date", "cohort")} order by day, entity
        """,
    )


def before_defaults(
    connection: Connection, subject: Scored, question: Question, quantile: float, fewest_peers: int, peer_days: int = 0
) -> list[tuple[str, date, list[date], list[bool]]]:
    """Each default, the last day of each month since the one before, and whether it was above the peers' quantile.

    A default that begins inside another is the same trouble, and is left out.
    """
    return connection.execute(f"""
        with defaults as (
            select entity_id, first_day as default_date, last_day_before from (
                select defaulter as entity_id, first_day, coalesce(max(last_day) over (
                    partition by defaulter order by first_day rows between unbounded preceding and 1 preceding
                ), date '0001-01-01') as last_day_before from {_SPELLS}
            ) join entities using (entity_id)
            where kind = {literal(subject.kind)} and first_day > greatest(last_day_before, date '{subject.days[0]}')
        ), risks as not materialized (
            from {_risks(subject, question.horizon_years)} where {_in_period(question)}
        ), months as (
            select entity_id, default_date, max(date) as day, arg_max(value, date) as value
            from defaults join risks using (entity_id) where date > last_day_before and date < default_date
            group by entity_id, default_date, date_trunc('month', date)
        ), bars as (
            select day, quantile_cont(value, {quantile}) as bar, min(value) as safest
            from (
                select day, peers.entity_id, date, value from (
                    select day, entity_id from (select distinct day from months), entities
                    where kind = {literal(subject.kind)}
                ) peers asof join risks on peers.entity_id = risks.entity_id and day >= date
            ) where day - date <= {peer_days} and {_outside_default("date", "day")}
            group by day having count(*) >= {fewest_peers}
        )
        select entity_id, default_date, coalesce(list(day order by day) filter (day is not null), []),
            coalesce(list(value >= bar and value > safest order by day) filter (day is not null), [])
        from defaults left join (from months join bars using (day)) using (entity_id, default_date)
        group by entity_id, default_date order by entity_id, default_date
    """).fetchall()


def beside_ratings(connection: Connection, subject: Scored, question: Question, grace_days: int) -> Columns:
    """entity, day, grade, rating and in_fit_period: each month's last, or the last of the week up to the cohort date.

    With one a month, an entity that has a grade every day weighs no more than one that has it at month ends.
    """
    asked = question.cohort_date
    when = f"date between date '{asked}' - {grace_days} and date '{asked}'" if asked else "true"
    return _columns(
        connection,
        f"""
        with graded as materialized (
            select entity_id, entity, max(date) as date, arg_max(notch, date) as grade
            from {_grades(subject, question)} where {when} and entity_id in (select entity_id from ratings)
            group by entity_id, entity {"" if asked else ", date_trunc('month', date)"}
        ), rated as (
            select entity_id, graded_on as date, agency_notch as rating
            from (select distinct date as graded_on from graded) days, agency_ratings_on(days.graded_on)
        )
        select entity, {_DAY}, grade::double as grade, rating, coalesce(in_fit_period, false) as in_fit_period
        from graded join rated using (entity_id, date) left join {_FIT_DAYS} using (entity_id, date)
        where greatest(grade, rating) < {DEFAULT_NOTCH} and {_outside_default("date", "date")} order by entity, date
        """,
    )


def grade_changes(
    connection: Connection, subject: Scored, question: Question, longest_step: int
) -> dict[int, tuple[int, int]]:
    """For each entity, the changes between successive grades outside default, and the days that those steps span."""
    rows = connection.execute(f"""
        select entity, count(*) filter (notch <> notch_before), sum(date - date_before)::bigint from (
            select entity_id, entity, date, notch, lag(date) over w as date_before, lag(notch) over w as notch_before
            from {_grades(subject, question)} window w as (partition by entity order by date)
        )
        where date - date_before <= {longest_step} and greatest(notch, notch_before) < {DEFAULT_NOTCH}
            and {_outside_default("date_before", "date")}
        group by entity
    """).fetchall()
    return {entity: (changes, days) for entity, changes, days in rows}


def replace_tables(connection: Connection, tables: Mapping[str, pa.Table], run_id: int) -> None:
    for name in EVALUATION_TABLES:
        connection.register("fresh", tables[name])
        connection.execute(f"delete from {name}")
        connection.execute(f"insert into {name} by name select *, {run_id} as run_id from fresh")


def _in_period(question: Question) -> str:
    return f"date between date '{question.start}' and date '{question.end}'"


def _outside_default(first: str, last: str) -> str:
    """True if the row's entity was in default on no day from `first` to `last`."""
    return f"not exists (from {_SPELLS} where defaulter = entity_id and first_day <= {last} and last_day >= {first})"


def _grades(subject: Scored, question: Question) -> str:
    return f"""(
        select entity_id, entity, date, notch from grades join {_CODES} using (entity_id)
        where kind = {literal(subject.kind)} and {_in_period(question)}
    )"""


def _quotes(subject: Scored, question: Question) -> str:
    """An entity's CDS quotes, or its bond's if it has none: a series that mixed them would jump by the basis."""
    return f"""(
        select entity_id, entity, date, instrument, spread_bp as market
        from market_spreads join {_CODES} using (entity_id)
        where kind = {literal(subject.kind)} and tenor_years = {question.tenor_years} and {_in_period(question)}
        qualify instrument = 'cds' or not bool_or(instrument = 'cds') over (partition by entity_id)
    )"""


def _risks(subject: Scored, years: float) -> str:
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


Subject = Scored  # Its released name.
