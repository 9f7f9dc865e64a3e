"""The work of a run: what is asked, less what is recorded as done, plus what has gone stale."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

from ...data_contracts.settings import Settings
from ...data_contracts.tables.inputs import CORPORATE, FX_RATES, MARKET_SPREADS, RATES, SOVEREIGN
from ...data_contracts.tables.results import VOLATILITY_STEP
from ...engine.known.history import LAST_POSSIBLE_DAY
from ...engine.known.market.zero_curves import MAX_CURVE_AGE_DAYS
from ...warehouse.currencies import whole_unit
from ...warehouse.ledger import Entity, InputChange, Ledger, Period
from ...warehouse.read.history import as_day
from .periods import Periods, difference, intersection, union
from .steps import Step, assumptions_for, steps_for

_SETTINGS = "the settings or a model's version"
_FOREVER = 10**7
_TRADING_SHARE = 0.69
_FEWEST_MODELS = 2
"""A day's prices and volatility take about as much memory as a model's results."""
_HISTORY_COST = 0.1
"""Loading a day of history, against computing a day of one model."""


@dataclass(frozen=True)
class Work:
    entity: Entity
    periods: Periods
    """The days to compute."""
    redone: Periods
    """Those of them that have stored results."""
    covered: Periods
    """All days that are done afterwards."""


@dataclass(frozen=True)
class Batch:
    """Computed in one task and committed in one transaction."""

    kind: str
    steps: tuple[Step, ...]
    work: tuple[Work, ...]
    last_day: int = LAST_POSSIBLE_DAY
    """No month end is due after it."""

    @property
    def reads_peers(self) -> bool:
        return any(step.reads_peers for step in self.steps)

    @property
    def span(self) -> Period:
        return min(each.periods[0][0] for each in self.work), max(each.periods[-1][1] for each in self.work)


@dataclass(frozen=True)
class Plan:
    batches: list[Batch]
    retired: dict[str, list[str]]
    """Steps that the settings no longer call for, with the entities that still have their results."""
    causes: set[str]
    """The input tables, or settings, whose change made stored results stale."""


Extents = Mapping[str, tuple[int, int, int]]
"""By entity: the first and last day with a price, and the number of prices."""


def make_plan(
    ledger: Ledger, asked: Periods, data: Period | None, settings: Settings, extents: Callable[[], Extents] = dict
) -> Plan:
    """`extents` help to size the batches, and are asked for only if there is more than one."""
    extents = cache(extents)
    steps_of = {kind: steps_for(settings, kind) for kind in (CORPORATE, SOVEREIGN)}
    alike: dict[tuple[str, tuple[Step, ...]], list[Work]] = defaultdict(list)
    retired, causes = defaultdict(list), set[str]()
    among_peers = _changes_among_peers(ledger)
    last_day = min(data[1] if data else 0, as_day(date.today()) + 1)  # Some markets are a day ahead.
    for entity in ledger.entities:
        steps = steps_of[entity.kind]
        for name in ledger.done.get(entity.entity_id, {}).keys() - {step.name for step in steps}:
            retired[name].append(entity.entity_id)
        for work, its_steps in _work_of(entity, steps, ledger, asked, among_peers, causes, last_day).items():
            alike[entity.kind, tuple(its_steps)].append(work)
    batches = [
        Batch(kind, steps, chunk, last_day)
        for (kind, steps), work in alike.items()
        for chunk in _chunks(work, steps, data, settings, kind, extents)
    ]
    return Plan(batches, dict(retired), causes | ({_SETTINGS} if retired else set()))


def _work_of(
    entity: Entity,
    steps: list[Step],
    ledger: Ledger,
    asked: Periods,
    among_peers: list[InputChange],
    causes: set[str],
    last_day: int,
) -> dict[Work, list[Step]]:
    """A step that is new to an entity is computed for all the days that its other steps cover."""
    done = ledger.done.get(entity.entity_id, {})
    covered = union([*asked, *(period for each in done.values() for period in each.periods)])
    changes = [*ledger.entity_changes.get(entity.entity_id, ()), *_currency_changes(entity, ledger)]
    found = defaultdict(list)
    for step in steps:
        record = done.get(step.name)
        stored, stale = tuple(record.periods) if record else (), []
        if record and record.fingerprint != step.fingerprint:
            stale = stored
            causes.add(_SETTINGS)
        elif record:
            relevant = [change for change in changes if change.table_name in step.tables]
            if step.reads_peers:
                relevant += among_peers
            if step.reads_size:
                relevant += _changes_of_size(entity, ledger)
            for change in relevant:
                if change.run_id > record.run_id and intersection(stored, (reach := _reach(change, step),)):
                    stale.append(reach)
                    causes.add(change.table_name)
        periods, redone = _to_compute(covered, stored, tuple(stale))
        done_after = covered
        if step.has_month_ends:
            # Month ends past the data become due with no change to this entity's inputs, so they must stay undone.
            done_after, beyond = intersection(covered, ((-_FOREVER, last_day),)), ((last_day + 1, _FOREVER),)
            redone = union([*redone, *intersection(stored, beyond)])
            periods = union([*difference(periods, beyond), *redone])
        if periods:
            found[Work(entity, periods, redone, done_after)].append(step)
    return found


def _changes_among_peers(ledger: Ledger) -> list[InputChange]:
    """The earliest change, by table and run, to any quote or to the factors of any quoted entity."""
    found = [
        each for changes in ledger.entity_changes.values() for each in changes if each.table_name == MARKET_SPREADS.name
    ]
    for entity in (each for each in ledger.entities if each.entity_id in ledger.quoted):
        found += [
            *ledger.entity_changes.get(entity.entity_id, ()),
            *_currency_changes(entity, ledger),
            *_changes_of_size(entity, ledger),
        ]
    latest_first = sorted((each for each in found if each.table_name != RATES.name), key=lambda each: -each.first)
    return list({(each.table_name, each.run_id): each for each in latest_first}.values())


def _changes_of_size(entity: Entity, ledger: Ledger) -> list[InputChange]:
    changes = ledger.currency_changes.get(whole_unit(entity.currency), ())
    return [each for each in changes if each.table_name == FX_RATES.name]


def _currency_changes(entity: Entity, ledger: Ledger) -> Iterator[InputChange]:
    if entity.kind == SOVEREIGN:
        curves, exchanged = {entity.currency, "USD"}, {entity.currency}
    else:
        curves, exchanged = {whole_unit(entity.currency)}, ledger.conversions.get(entity.entity_id, ())
    for table, currencies in ((RATES, curves), (FX_RATES, exchanged)):
        for currency in currencies:
            yield from (each for each in ledger.currency_changes.get(currency, ()) if each.table_name == table.name)


@cache  # Most entities share one history of runs.
def _to_compute(covered: Periods, stored: Periods, stale: Periods) -> tuple[Periods, Periods]:
    redone = intersection(stored, union(stale))
    return union([*difference(covered, stored), *redone]), redone


def _reach(change: InputChange, step: Step) -> Period:
    """The days that a changed input can affect. A curve expires; a price or a report may echo indefinitely."""
    if change.table_name == RATES.name:
        return change.first, change.last + MAX_CURVE_AGE_DAYS + step.memory_days
    return -_FOREVER if step.looks_ahead else change.first, _FOREVER


def _chunks(
    work: list[Work],
    steps: tuple[Step, ...],
    data: Period | None,
    settings: Settings,
    kind: str,
    extents: Callable[[], Extents],
) -> Iterator[tuple[Work, ...]]:
    """Each stays within batch_size, whose default gives four models just under a row group of DuckDB's each.

    DuckDB writes row groups again to merge them, unless they are over three quarters full.
    """
    models = max(sum(step.name != VOLATILITY_STEP and "prices" in step.tables for step in steps), _FEWEST_MODELS)
    lookback = assumptions_for(settings, kind).lookback_rows or _FOREVER
    start, end = data or (0, 0)
    typical = start, end, (end - start + 1) * _TRADING_SHARE

    def size_of(each: Work, first: int, last: int, prices: float) -> float:
        share = prices / (last - first + 1)
        days = sum(stop - start + 1 for start, stop in intersection(each.periods, ((first, last),))) * share
        return days * models + min(max(each.periods[0][0] - first, 0) * share, prices, lookback) * _HISTORY_COST

    sizes = [size_of(each, *typical) for each in work]
    if kind == CORPORATE and sum(sizes) > settings.run.batch_size:
        sizes = [size_of(each, *extents().get(each.entity.entity_id, typical)) for each in work]
    chunk, total = [], 0.0
    for each, size in zip(work, sizes, strict=True):
        if chunk and total + size > settings.run.batch_size:
            yield tuple(chunk)
            chunk, total = [], 0.0
        chunk.append(each)
        total += size
    yield tuple(chunk)
