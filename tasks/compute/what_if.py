"""Running a model again on stored inputs, outside any run. Nothing is written."""

from collections.abc import Sequence
from datetime import date

from ...data_contracts.errors import InputError
from ...data_contracts.settings import Settings
from ...data_contracts.settings.settings_file import suggestion
from ...engine.known.history import History
from ...engine.models.model import Model
from ...engine.models.registry import MODELS
from ...warehouse.connection import Connection
from ...warehouse.ledger import Entity
from ...warehouse.read.history import as_day
from ..plan.planning import Batch, Work
from ..plan.steps import Step
from .loading import read_inputs, to_history
from .peers import read_peers


def find_model(name: str, kind: str) -> Model:
    suitable = {each.name: each for model in MODELS.values() for each in model.variants if kind in each.days.kinds}
    if name not in suitable:
        raise InputError(f"There is no {kind} model called {name}. {suggestion(name, suitable)}")
    return suitable[name]


def history_on(
    connection: Connection, settings: Settings, days: Sequence[tuple[Entity, date]], models: Sequence[Model]
) -> History:
    """What the models need for entities of one kind, each on one day."""
    work = tuple(Work(entity, ((as_day(day), as_day(day)),), (), ()) for entity, day in days)
    steps = tuple(map(Step.of, models))
    batch = Batch(days[0][0].kind, steps, work)
    peers = read_peers(connection, batch.kind, batch.span, settings) if batch.reads_peers else None
    return to_history(batch, read_inputs(connection, batch, settings, peers), settings)
