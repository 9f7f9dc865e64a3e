"""Finding the entity and the day that a user asks about."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Integral

from ..data_contracts.errors import UnderkeelError, UsageError
from ..data_contracts.settings import Settings
from ..data_contracts.settings.settings_file import suggestion
from ..warehouse.connection import Connection
from ..warehouse.ledger import Entity
from ..warehouse.read.trace import Trace
from ..warehouse.write.inputs import entity_ids


def date_of(when: object) -> date | None:
    """From a date, a timestamp or a text such as 2024-01-31."""
    try:
        return None if when is None else datetime.fromisoformat(str(when)).date()
    except ValueError:
        raise UsageError(f"{when!r} is not a date. Write it like 2024-01-31.") from None


def id_of(entity: object) -> str:
    """A whole number is an identifier too, as it is in a frame's column."""
    if not isinstance(entity, str | Integral):
        raise UsageError(f"{entity!r} is not an entity_id. Give one at a time, as text.")
    return str(entity)


@dataclass(frozen=True)
class Subject:
    trace: Trace
    entity: Entity
    name: str | None
    settings: Settings
    """Those under which its stored results were computed."""

    @classmethod
    def find(cls, connection: Connection, entity_id: str) -> "Subject":
        trace = Trace(connection, entity_id)
        if not (row := trace.entity()):
            choices = sorted(entity_ids(connection))
            raise UnderkeelError(f"There is no entity {entity_id}. {suggestion(entity_id, choices)}")
        entity = Entity(*(row[name] for name in Entity._fields))
        return cls(trace, entity, row["name"], Settings.model_validate(json.loads(trace.settings_in_force())))

    @property
    def kind(self) -> str:
        return self.entity.kind

    def last_day(self, asked: date | None, model: str | None = None) -> date:
        """The last day computed on or before the one asked for: by this model, if it has any."""
        until = asked or date.max
        if day := (model and self.trace.last_day(until, model)) or self.trace.last_day(until):
            return day
        when = f" on or before {asked}" if asked else ""
        raise UnderkeelError(f"Nothing has been computed for {self.entity.entity_id}{when}. See `underkeel status`.")
