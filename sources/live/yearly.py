"""Countries' yearly figures, each with the day from which it counts as known.

History counts from its usual day of publication, and whatever is new or revised later from the day it was seen.
That is decided for each country and indicator apart, so one that failed at first is still dated like the others.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date

from .session import Session
from .store import Replies
from .web import SourceError

Values = dict[tuple[str, str], dict[int, float]]
"""By country and indicator, then by year."""


@dataclass
class Figures:
    is_complete: bool = True
    """Whether every request was answered."""
    _latest: Values = field(default_factory=dict)
    _versions: defaultdict[str, list[tuple[int, str, str, float]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, values: Values, seen_on: str, published_on: Callable[[int], str]) -> None:
        """Replies must come oldest first. A figure that a later one lacks stays as it was."""
        for (country, indicator), years in values.items():
            latest = self._latest.setdefault((country, indicator), {})
            not_before = seen_on if latest else ""
            self._versions[country] += [
                (year, max(published_on(year), not_before), indicator, value)
                for year, value in years.items()
                if latest.get(year) != value
            ]
            latest.update(years)

    def countries_with(self, *indicators: str) -> set[str]:
        return {country for country, indicator in self._latest if indicator in indicators}

    def as_known(self, country: str) -> Iterator[tuple[int, str, dict[str, float]]]:
        """For each year and each day that changed something about it: all its figures as they then stood."""
        changes = defaultdict[tuple[int, str], dict[str, float]](dict)
        for year, known_on, indicator, value in self._versions[country]:
            changes[year, known_on][indicator] = value
        known = defaultdict[int, dict[str, float]](dict)
        for (year, known_on), change in sorted(changes.items()):
            known[year] = known[year] | change
            yield year, known_on, known[year]


@dataclass(frozen=True)
class Series:
    """What one request gives for all countries. Each reply that says something new is kept, under its day."""

    source: str
    name: str
    title: str
    indicators: tuple[str, ...]
    download: Callable[[Session], bytes]
    parse: Callable[[bytes, date], Values]
    published_on: Callable[[int], str]

    def replay(self, session: Session, figures: Figures) -> None:
        for seen_on, body in self._replies(session).dated():
            figures.add(self.parse(body, date.fromisoformat(seen_on)), seen_on, self.published_on)

    def update(self, session: Session, figures: Figures) -> None:
        replies = self._replies(session)
        if session.settings.offline and not replies.labels():
            raise SourceError("no reply was kept from an earlier run. Run once without offline = true")
        if session.may_reuse(replies):
            return
        body = self.download(session)
        values = self.parse(body, session.today)
        if any(values == self.parse(last, date.fromisoformat(seen_on)) for seen_on, last in replies.dated()[-1:]):
            replies.confirm()
        else:
            replies.keep(session.today.isoformat(), body)
            figures.add(values, session.today.isoformat(), self.published_on)

    def _replies(self, session: Session) -> Replies:
        return Replies.of(session.project, self.source, self.name)
