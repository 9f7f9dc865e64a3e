"""Balance sheets as they were known on each day."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints, compiled
from .notes import INTERPOLATED, Notes
from .timeline import Timeline, pick, sort_key

_NOT_MONEY = ("period_end", "currency", "shares_outstanding", "shares_as_of")


def in_force(reports: Timeline) -> Timeline:
    """Of reports dated by when they became known, those that were then the latest period, in its latest version."""
    period = sort_key(reports.owner, reports["period_end"].astype(np.int64))
    return reports.take(period == np.maximum.accumulate(period))


def previous_periods(reports: Timeline) -> Ints:
    """For each report in force, the last version of the period before, or -1."""
    begins = np.diff(sort_key(reports.owner, reports["period_end"].astype(np.int64)), prepend=-(2**62)) != 0
    before = np.flatnonzero(begins)[np.cumsum(begins) - 1] - 1
    return np.where(pick(reports.owner, before) == reports.owner, before, -1)


@dataclass(frozen=True)
class KnownReport:
    """The report that each entity-day may use. Its columns are NaN on days that have none."""

    reports: Timeline
    rows: Ints
    gaps: Notes
    status: Notes
    scale: Floats | None = None
    """For each day, what turns amounts into the currency of the results."""

    def __getitem__(self, name: str) -> Floats:
        values = pick(self.reports[name], self.rows)
        return values if self.scale is None or name in _NOT_MONEY else values * self.scale


def usable_reports(reports: Timeline, choices: tuple[tuple[str, ...], ...]) -> Timeline:
    """Those in force among the reports that have all the columns of one of the `choices`."""
    return in_force(reports.take(np.logical_or.reduce([reports.having(*names) for names in choices])))


def known_report(
    reports: Timeline, choices: tuple[tuple[str, ...], ...], owner: Ints, day: Ints, max_age: int, table: str
) -> KnownReport:
    """The latest report known on each day that has all the columns of one of the `choices`."""
    usable = usable_reports(reports, choices)
    rows = usable.latest(owner, day)
    too_old = day - pick(usable["period_end"], rows) > max_age
    rows = np.where(too_old, -1, rows)

    gaps = Notes(len(day))
    if (lacking := rows < 0).any():
        newest = in_force(reports)
        newest_row = newest.latest(owner, day)
        outdated = day - pick(newest["period_end"], newest_row) > max_age
        gaps.add(lacking & (newest_row < 0), f"no report in {table} was known yet: add one, or check its available_on")
        gaps.add(lacking & outdated, f"the latest report in {table} is more than {max_age} days old: add a newer one")
        _name_missing_columns(gaps, lacking & ~outdated & (newest_row >= 0), newest, newest_row, choices, table)
    return KnownReport(usable, rows, gaps, Notes(len(day)))


def interpolated(
    known: KnownReport, reports: Timeline, choices: tuple[tuple[str, ...], ...], owner: Ints, day: Ints
) -> KnownReport:
    """For research: amounts on a straight line between the periods on either side of each day, published or not.

    Days that do not lie between two periods in one currency keep what was known.
    """
    usable = reports.take(np.logical_or.reduce([reports.having(*names) for names in choices]))
    periods = Timeline.sorted(usable.owner, usable["period_end"].astype(np.int64), usable.columns)
    periods = periods.take(np.append(periods.key[1:] != periods.key[:-1], True)[: len(periods)])  # Last versions.
    before = periods.latest(owner, day)
    between = (before >= 0) & (pick(periods.owner, np.where(before + 1 < len(periods), before + 1, -1)) == owner)
    if "currency" in periods.columns:
        currency = np.nan_to_num(periods["currency"], nan=-1)
        between &= pick(currency, before) == pick(currency, before + 1)
    before, after = np.where(between, before, -1), np.where(between, before + 1, -1)
    start = pick(periods.day, before)
    share = (day - start) / (pick(periods.day, after) - start)

    columns = {}
    for name, values in periods.columns.items():
        first = pick(values, before)
        line = first if name == "period_end" else first + share * np.nan_to_num(pick(values, after) - first)
        columns[name] = np.where(between, line, known[name])
    gaps, status = Notes(len(day)), Notes(len(day))
    gaps.extend(known.gaps, where=~between)
    status.add(between, INTERPOLATED)
    return KnownReport(Timeline(owner, day, columns), np.arange(len(day)), gaps, status)


def _name_missing_columns(
    gaps: Notes, where: Bools, reports: Timeline, rows: Ints, choices: tuple[tuple[str, ...], ...], table: str
) -> None:
    reasons = np.full(len(reports) + 1, "", object)
    for row in np.unique(rows[where]):
        missing = [" and ".join(name for name in names if np.isnan(reports[name][row])) for names in choices]
        reasons[row] = f"no recent report in {table} has {' or '.join(missing)}: fill that in"
    for reason in set(reasons) - {""}:
        gaps.add(where & (reasons == reason)[rows], reason)


def with_carried_debts(reports: Timeline, max_age: int) -> Timeline:
    """A report with one of the two debts takes the other from the last that had both, and is marked `debt_carried`.

    Otherwise one empty cell would switch the barrier to total liabilities.
    """
    names = ("short_term_debt", "long_term_debt")
    whole = in_force(reports.take(reports.having(*names)))
    rows = whole.latest(reports.owner, reports.day)
    carried = (reports.having(names[0]) != reports.having(names[1])) & reports.having("total_liabilities")
    carried &= abs(reports["period_end"] - pick(whole["period_end"], rows)) <= max_age
    if "currency" in reports.columns:
        carried &= np.nan_to_num(reports["currency"], nan=-1) == np.nan_to_num(pick(whole["currency"], rows), nan=-1)
    filled = {
        name: np.where(carried & np.isnan(reports[name]), pick(whole[name], rows), reports[name]) for name in names
    }
    return Timeline(reports.owner, reports.day, reports.columns | filled | {"debt_carried": carried.astype(float)})


def shares_outstanding(counts: Timeline, splits: Timeline, owner: Ints, day: Ints) -> Floats:
    """The last known of the `share_counts`, times every split since it became known. NaN before the first count."""
    return pick(counts["before_any_split"], counts.latest(owner, day)) * _multiple(splits, owner, day)


def share_counts(reports: Timeline, splits: Timeline) -> Timeline:
    """The counts in force, each as it would be `before_any_split`.

    A split between a report's period_end and its publication may or may not be in its count. The reading
    closer to the previous count is taken. One that a vendor has restated includes the splits up to its shares_as_of.
    """
    counts = in_force(reports.take(reports.having("shares_outstanding")))
    as_of = counts.columns.get("shares_as_of", np.full(len(counts), np.nan))
    latest, earliest = (np.fmax(as_of, day).astype(np.int64) for day in (counts.day, counts["period_end"]))
    latest = np.where(np.isnan(as_of), latest, earliest)
    readings = (counts["shares_outstanding"] / _multiple(splits, counts.owner, day) for day in (latest, earliest))
    columns = {"period_end": counts["period_end"], "shares_as_of": as_of}
    return Timeline(counts.owner, counts.day, columns | {"before_any_split": _closer_reading(counts.owner, *readings)})


def _multiple(splits: Timeline, owner: Ints, day: Ints) -> Floats:
    return pick(_running_product(splits.owner, splits["split_ratio"]), splits.latest(owner, day), missing=1.0)


@compiled()
def _running_product(owner: Ints, ratio: Floats) -> Floats:
    product = ratio.copy()
    for i in range(1, len(product)):
        if owner[i] == owner[i - 1]:
            product[i] *= product[i - 1]
    return product


@compiled()
def _closer_reading(owner: Ints, with_split: Floats, without_split: Floats) -> Floats:
    count = with_split.copy()
    for i in range(1, len(count)):
        previous = count[i - 1]
        if owner[i] == owner[i - 1] and abs(np.log(without_split[i] / previous)) < abs(np.log(count[i] / previous)):
            count[i] = without_split[i]
    return count
