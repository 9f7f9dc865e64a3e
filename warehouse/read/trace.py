"""The stored rows behind one entity's results on one day."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from ..connection import Connection
from ..queries import fetch

Record = dict[str, Any]


@dataclass(frozen=True)
class Trace:
    connection: Connection
    entity_id: str

    def _records(self, query: str, *parameters: object) -> list[Record]:
        return fetch(self.connection, query, parameters).records()

    def entity(self) -> Record | None:
        return next(iter(self._records("from entities where entity_id = ?", self.entity_id)), None)

    def last_day(self, until: date, model: str | None = None) -> date | None:
        """The last day on which the model was due; with no model, on which any was."""
        due = " union all ".join(
            f"select entity_id, date, model from {table}"
            for table in ("default_probabilities", "altman_scores", "gaps")
        )
        query = (
            f"select max(date) as date from ({due}) where entity_id = ? and date <= ? and model = coalesce(?, model)"
        )
        return self._records(query, self.entity_id, until, model)[0]["date"]

    def volatility_fit(self, series: str, day: date) -> list[Record]:
        """That of the day's month."""
        query = (
            "from volatility_fits where entity_id = $1 and series = $2 and date between date_trunc('month', $3) and $3"
        )
        return self._records(query, self.entity_id, series, day)

    def on(self, table: str, day: date) -> list[Record]:
        return self._records(f"from {table} where entity_id = ? and date = ? order by all", self.entity_id, day)

    def scorecard(self, day: date) -> Record:
        (line,) = self._records(f"from scorecard_on('{day}') where entity_id = ?", self.entity_id)
        return line

    def day_before(self, table: str, day: date, days: int) -> date | None:
        """The last day with a row, from `days` to twice as many before."""
        query = f"select max(date) as date from {table} where entity_id = $1 and $2::date - date between $3 and 2 * $3"
        return self._records(query, self.entity_id, day, days)[0]["date"]

    def fx_rate(self, currency: str, day: date, max_age: int = 0) -> list[Record]:
        """The latest, if it is recent enough."""
        query = """
            from fx_rates where currency = $1 and date between $2::date - $3::integer and $2 and rate is not null
            order by date desc limit 1
        """
        return self._records(query, currency, day, max_age)

    def curve(self, currency: str, day: date, max_age: int) -> list[Record]:
        return self._records(
            """
            from rates where currency = $1 and date between $2::date - $3::integer and $2
            qualify date = max(date) over () order by tenor_years
            """,
            currency,
            day,
            max_age,
        )

    def known_reports(self, table: str, day: date, lag_days: int) -> list[Record]:
        """Latest period first, and within a period the latest version first."""
        return self._records(
            f"""
            select *, coalesce(available_on, period_end + ?::integer) as known_on from {table}
            where entity_id = ? and known_on <= ? order by period_end desc, known_on desc, available_on nulls last
            """,
            lag_days,
            self.entity_id,
            day,
        )

    def term_structure(self, day: date) -> list[Record]:
        return self._records(
            """
            select p.model, p.horizon_years, p.pd, p.measure, p.status, s.spread_bp, c.par_spread_bp, c.upfront,
                   p.run_id
            from (from default_probabilities where entity_id = $1 and date = $2) p
            left join (from credit_spreads where entity_id = $1 and date = $2) s using (model, horizon_years)
            left join (from cds_prices where entity_id = $1 and date = $2) c
                on c.model = p.model and c.tenor_years = p.horizon_years
            order by p.model, p.horizon_years
            """,
            self.entity_id,
            day,
        )

    def replaced_inputs(self, curves: list[str], exchanged: list[str], day: date, curve_age_days: int) -> list[Record]:
        """Corrections to the entity's and its currencies' rows up to the day, the nearest first."""
        return self._records(
            """
            from replaced_inputs
            where case table_name when 'rates' then list_contains($2, subject)
                    when 'fx_rates' then list_contains($4::varchar[], subject) else subject = $1 end
                and coalesce(date, $3) <= $3 and (table_name <> 'rates' or date >= $3 - $5::integer)
            order by coalesce(date, $3) desc, run_id desc
            """,
            self.entity_id,
            curves,
            day,
            exchanged,
            curve_age_days,
        )

    def settings_in_force(self) -> str:
        """Those of the last run that computed anything for the entity, as JSON."""
        query = "select settings from runs where run_id = (select max(run_id) from coverage where entity_id = ?)"
        return next((row["settings"] for row in self._records(query, self.entity_id)), "{}")
