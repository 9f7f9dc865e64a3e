"""The day from which each entity's scenarios start, and the settings under which it was computed."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ..connection import Connection
from ..ledger import Entity


class Baseline(NamedTuple):
    entity: Entity
    day: date | None
    """None if nothing had been computed by then."""
    settings: str
    """As JSON."""


def baselines(
    connection: Connection, entity_id: str | Sequence[str] | None, until: date, models: Sequence[str]
) -> list[Baseline]:
    """Of one entity, some or all: the last day on which one of these models was due, else on which any was."""
    rows = connection.execute(
        """
        with due as (
            select entity_id, coalesce(max(date) filter (list_contains($3::varchar[], model)), max(date)) as day
            from (
                select entity_id, date, model from default_probabilities
                union all select entity_id, date, model from altman_scores
                union all select entity_id, date, model from gaps
            )
            where date <= $2 and ($1::varchar[] is null or entity_id in (select unnest($1::varchar[])))
            group by entity_id
        )
        select e.entity_id, e.kind, e.currency, e.recovery, e.sector, due.day, coalesce(runs.settings, '{}')
        from entities e
        left join due using (entity_id)
        left join (select entity_id, max(run_id) as run_id from coverage group by entity_id) c using (entity_id)
        left join runs on runs.run_id = c.run_id
        where e.kind is not null and e.currency is not null
            and ($1::varchar[] is null or e.entity_id in (select unnest($1::varchar[])))
        order by e.entity_id
        """,
        [[entity_id] if isinstance(entity_id, str) else entity_id, until, list(models)],
    ).fetchall()
    return [Baseline(Entity(*row[:5]), *row[5:]) for row in rows]
