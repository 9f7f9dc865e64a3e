"""One entity-day in words: from the stored inputs, through each model, to the stored results."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from ..data_contracts.contract import Table, Type
from ..data_contracts.settings import Settings
from ..data_contracts.tables.inputs import (
    BALANCE_SHEETS,
    CORPORATE,
    COUNTRY_STATISTICS,
    FX_RATES,
    INPUT_TABLES,
    MINOR_DIGITS,
    PRICES,
    SOVEREIGN_BALANCE_SHEETS,
)
from ..data_contracts.tables.results import (
    ALTMAN_SCORES,
    CALIBRATIONS,
    CIR_PARAMETERS,
    REAL_WORLD,
    SOLUTIONS,
    VOLATILITY_FITS,
)
from ..data_contracts.wording import number, percent
from ..engine.known.conversion import MAX_FX_AGE_DAYS
from ..engine.known.market.zero_curves import MAX_CURVE_AGE_DAYS
from ..engine.models.registry import MODELS
from ..tasks.plan.steps import chosen_models
from ..warehouse.connection import Connection
from ..warehouse.currencies import whole_unit
from ..warehouse.ledger import Entity
from ..warehouse.read.trace import Record, Trace
from .calibration_story import calibration_terms
from .lookup import Subject
from .scorecard_story import pd_lines, scorecard_lines

_MOST_REPLACEMENTS = 10
_FIT_PARAMETERS = ("observations", "omega", "alpha", "gamma", "beta", "degrees_of_freedom")
_MODEL_PARAMETERS = ("drift", "drift_se", "asset_vol_se", "skewness", "excess_kurtosis", "simple_distance")


@dataclass(frozen=True)
class Explanation:
    """One entity on one day, from its inputs to its results. Print it to read it."""

    entity_id: str
    date: date
    heading: str
    sections: dict[str, list[str]]
    """The lines under each title."""

    def lines(self) -> list[str]:
        parts = (["", title, *(f"  {line}" for line in body)] for title, body in self.sections.items())
        return [self.heading, *(line for part in parts for line in part)]

    def __repr__(self) -> str:
        return "\n".join(self.lines())


def explanation_of(connection: Connection, entity_id: str, asked: date | None) -> Explanation:
    subject = Subject.find(connection, entity_id)
    trace, day = subject.trace, subject.last_day(asked)
    name = f" ({subject.name})" if subject.name else ""
    instead = f", the last day computed before {asked}" if asked and day != asked else ""
    story = _Story(trace, subject.entity, day, subject.settings)
    sections = {
        "Scorecard": story.scorecard() if story.has_scorecard else (),
        "Inputs as known on that day": story.inputs(),
        "Inputs that were replaced": story.replacements(),
        "Volatility": story.volatilities(),
        **{f"{model}: {MODELS[model].summary}": story.model(model) for model in story.models()},
        "Gaps": (f"{gap['model']}: {gap['reason']}" for gap in trace.on("gaps", day)),
    }
    heading = f"{entity_id}{name}, {subject.kind}, {subject.entity.currency}, on {day}{instead}"
    filled = {title: body for title, lines in sections.items() if (body := list(lines))}
    return Explanation(entity_id, day, heading, filled)


def explain_entity(connection: Connection, entity_id: str, asked: date | None) -> list[str]:
    return explanation_of(connection, entity_id, asked).lines()


def _line(label: str, text: str) -> str:
    return f"{label:<20} {text}"


def _values(table: Table, row: Record, only: tuple[str, ...] = ()) -> str:
    names = only or [column.name for column in table.columns if column.type is Type.NUMBER]
    return ", ".join(f"{name} {number(row[name])}" for name in names if row[name] is not None)


def _shown(cell: object) -> str:
    return "empty" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _origin(row: Record) -> str:
    return f"[{row['file']}, line {row['line']:,}]"


def _remark(row: Record) -> str:
    return "" if row["status"] == "ok" else f" ({row['status']})"


@dataclass
class _Story:
    trace: Trace
    entity: Entity
    day: date
    settings: Settings

    def __post_init__(self) -> None:
        self.is_firm = self.entity.kind == CORPORATE
        self.currency = whole_unit(self.entity.currency)
        self.per_unit = 10 ** MINOR_DIGITS.get(self.entity.currency, 0)
        self.currencies = sorted({self.currency} | (set() if self.is_firm else {"USD"}))
        self.report_table = BALANCE_SHEETS if self.is_firm else SOVEREIGN_BALANCE_SHEETS
        self.reports = self.trace.known_reports(self.report_table.name, self.day, self.settings.report_lag_days)
        self.prices = self.trace.on(PRICES.name, self.day)
        self.solutions = {row["model"]: row for row in self.trace.on("solutions", self.day)}
        self.details = [
            (table, row) for table in (ALTMAN_SCORES, CIR_PARAMETERS) for row in self.trace.on(table.name, self.day)
        ]
        self.results = self.trace.term_structure(self.day)
        self.has_scorecard = any(model.name == REAL_WORLD for model in chosen_models(self.settings))

    def scorecard(self) -> Iterator[str]:
        return (_line(*each) for each in scorecard_lines(self.trace.scorecard(self.day)))

    def models(self) -> list[str]:
        return [
            name
            for name in MODELS
            if name in {row["model"] for row in (*self.results, *(row for _, row in self.details))}
        ]

    def inputs(self) -> Iterator[str]:
        for price in self.prices:
            yield _line("Price", f"{_values(PRICES, price)}  {_origin(price)}")
        for rate in [] if self.is_firm else self.trace.fx_rate(self.entity.currency, self.day):
            yield _line("Exchange rate", f"{_values(FX_RATES, rate)}  {_origin(rate)}")
        for report in self._reports_used():
            assumed = "" if report["available_on"] else f" (assumed: {self.settings.report_lag_days} days later)"
            yield _line(f"Report {report['period_end']}", f"known on {report['known_on']}{assumed}  {_origin(report)}")
            yield _line("", _values(self.report_table, report))
            if report.get("source_tags"):
                yield _line("  taken from", report["source_tags"])
            yield from self._conversion(report)
        yield from self._statistics()
        for currency in self.currencies:
            if curve := self.trace.curve(currency, self.day, MAX_CURVE_AGE_DAYS):
                points = ", ".join(f"{point['tenor_years']:.3g}y {percent(point['rate'])}" for point in curve)
                yield _line(f"{currency} curve", f"of {curve[0]['date']}: {points}  {_origin(curve[0])}")

    def _statistics(self) -> Iterator[str]:
        """Each column from the latest period that has it."""
        wanted = [column.name for column in COUNTRY_STATISTICS.columns if column.type is Type.NUMBER]
        for row in self.trace.known_reports(COUNTRY_STATISTICS.name, self.day, self.settings.report_lag_days):
            if given := tuple(name for name in wanted if row[name] is not None):
                yield _line(f"Figures {row['period_end']}", f"known on {row['known_on']}  {_origin(row)}")
                yield _line("", _values(COUNTRY_STATISTICS, row, given))
                wanted = [name for name in wanted if name not in given]

    def _exchanged(self, report: Record) -> list[str]:
        """The currencies that a report is converted from and to; none if they are the same."""
        accounts = whole_unit(report.get("currency") or self.currency)
        return [] if accounts == self.currency else [accounts, self.currency]

    def _exchange_rates(self, report: Record) -> dict[str, list[Record]]:
        currencies = [currency for currency in self._exchanged(report) if currency != "USD"]
        return {currency: self.trace.fx_rate(currency, self.day, MAX_FX_AGE_DAYS) for currency in currencies}

    def _scale(self, report: Record) -> float:
        """What turns the report's amounts into the currency of the shares; NaN if a rate is missing."""
        rates = {name: rows[0]["rate"] if rows else math.nan for name, rows in self._exchange_rates(report).items()}
        accounts, listing = self._exchanged(report) or ("USD", "USD")
        return rates.get(listing, 1.0) / rates.get(accounts, 1.0)

    def _conversion(self, report: Record) -> Iterator[str]:
        if not (exchanged := self._exchanged(report)):
            return
        (accounts, listing), scale = exchanged, self._scale(report)
        worth = f"no rate to {listing} is known" if math.isnan(scale) else f"converted at {scale:.6g} {listing} each"
        yield _line(f"  in {accounts}", worth)
        for currency, rows in self._exchange_rates(report).items():
            for rate in rows:
                yield _line("", f"{number(rate['rate'])} {currency} per USD on {rate['date']}  {_origin(rate)}")

    def replacements(self) -> Iterator[str]:
        exchanged = [currency for report in self._reports_used() for currency in self._exchanged(report)]
        rows = self.trace.replaced_inputs(
            self.currencies, exchanged if self.is_firm else [self.currency], self.day, MAX_CURVE_AGE_DAYS
        )
        for row in rows[:_MOST_REPLACEMENTS]:
            old, new = json.loads(row["old_row"]), json.loads(row["new_row"] or "{}")
            changes = [
                f"{name} {_shown(old.get(name))} → {_shown(new.get(name))}"
                for name in old | new
                if old.get(name) != new.get(name) and name not in INPUT_TABLES[row["table_name"]].key
            ]
            label = f"{row['table_name']} {row['date'] or ''} "
            yield _line(label, f"{row['cause']} by run {row['run_id']}: {', '.join(changes)}  {_origin(row)}")
        if len(rows) > _MOST_REPLACEMENTS:
            yield f"and {len(rows) - _MOST_REPLACEMENTS:,} earlier ones: see the table replaced_inputs"

    def _reports_used(self) -> list[Record]:
        periods = {solution["period_end"] for solution in self.solutions.values()}
        if self.is_firm and (count := self._share_count()):
            periods.add(count["period_end"])
        for name in ("total_assets", "net_income", "cash") if self.is_firm and self.has_scorecard else ():
            periods.add(next((report["period_end"] for report in self.reports if report[name] is not None), None))
        if not self.is_firm and self.has_scorecard:
            periods.add(next((report["period_end"] for report in self.reports if report["reserves"] is not None), None))
        return [report for report in self.reports if report["period_end"] in periods] or self.reports[:1]

    def _share_count(self) -> Record | None:
        """The report that gave the count, unless the day's market value came ready-made."""
        if not self.prices or self.prices[0]["market_cap"]:
            return None
        return next((report for report in self.reports if report["shares_outstanding"]), None)

    def volatilities(self) -> Iterator[str]:
        for row in self.trace.on("volatilities", self.day):
            yield _line(row["series"], f"{percent(row['volatility'])} a year, by {row['method']}{_remark(row)}")
            for fit in self.trace.volatility_fit(row["series"], self.day):
                yield _line("  this month's fit", _values(VOLATILITY_FITS, fit, _FIT_PARAMETERS))

    def model(self, name: str) -> Iterator[str]:
        if name == REAL_WORLD:
            yield from (_line(*each) for each in pd_lines(self.trace, self.day))
        if solution := self.solutions.get(name):
            yield from self._solution(solution)
        for table, row in self.details:
            if row["model"] == name:
                yield _line(f"Zone: {row['zone']}" if "zone" in row else "Parameters", _values(table, row))
        for row in self.trace.on(CALIBRATIONS.name, self.day):
            if row["model"] == name:
                yield from (_line(*term) for term in calibration_terms(row, self.is_firm))
        rows = [row for row in self.results if row["model"] == name]
        for row in rows:
            parts = [f"PD {percent(row['pd'])}"]
            if row["spread_bp"] is not None:
                parts += [f"spread {row['spread_bp']:,.5g} bp", f"CDS {row['par_spread_bp']:,.5g} bp"]
                parts.append(f"upfront {row['upfront']:.2%}")
            yield _line(f"In {row['horizon_years']:g} y", "".join(f"{part:<24}" for part in parts).rstrip())
        if rows:
            remark = "" if solution or not rows[0]["status"] else _remark(rows[0])
            yield _line("Measure", f"{rows[0]['measure']}, from run {max(row['run_id'] for row in rows)}{remark}")

    def _solution(self, solution: Record) -> Iterator[str]:
        if solution["equity"] is not None:
            label = "Equity" if self.is_firm else "Local liabilities"
            yield _line(label, f"{number(solution['equity'])}{self._equity_source(solution['equity'])}")
        if solution["equity_vol"] is not None:
            yield _line("Its volatility", percent(solution["equity_vol"]))
        yield _line("Barrier", f"{number(solution['barrier'])}{self._barrier_source(solution)}")
        yield _line("Rate", f"{percent(solution['rate'])} for {solution['horizon_years']:g} y")
        assets = f"{number(solution['asset_value'])}, volatility {percent(solution['asset_vol'])}"
        yield _line("Assets", assets)
        if solution["status"] != "ok":
            yield _line("Note", solution["status"])
        if parameters := _values(SOLUTIONS, solution, _MODEL_PARAMETERS):
            yield _line("Parameters", parameters)
        if solution["distance_to_default"] is not None:
            yield _line("Distance to default", f"{solution['distance_to_default']:.4g} standard deviations")

    def _equity_source(self, equity: float) -> str:
        if not self.is_firm:
            return " = base_money and domestic_debt, in USD"
        if not (count := self._share_count()):
            return " = market_cap"
        close = f"close / {self.per_unit}" if self.per_unit > 1 else "close"
        splits = equity * self.per_unit / self.prices[0]["close"] / count["shares_outstanding"]
        return f" = {close} × shares_outstanding" + (f" × {splits:.6g} for splits" if abs(splits - 1) > 1e-9 else "")

    def _barrier_source(self, solution: Record) -> str:
        """Names the formula that, on a stored report of that period, gives the stored barrier."""
        weight = self.settings.long_term_debt_weight
        short, long, interest, whole = (
            ("short_term_debt", "long_term_debt", "interest_due", "total_liabilities")
            if self.is_firm
            else ("short_term_fx_debt", "long_term_fx_debt", "fx_interest_due", "gross_external_debt")
        )
        for report in (each for each in self.reports if each["period_end"] == solution["period_end"]):
            has_split = report[short] is not None and report[long] is not None
            as_reported = solution["barrier"] / self._scale(report)
            converted = ", from {} to {}".format(*exchanged) if (exchanged := self._exchanged(report)) else ""
            if has_split and math.isclose(report[short] + weight * report[long] + (report[interest] or 0), as_reported):
                return f" = {short} + {weight:g} × {long}" + (f" + {interest}" if report[interest] else "") + converted
            if report[whole] is not None and math.isclose(report[whole], as_reported):
                return f" = {whole}{converted}"
        return ""
