"""Files come, grow, change and go. After each run the inputs follow the rules, and the results a clean backfill."""

import itertools
import shutil
from dataclasses import dataclass, field
from datetime import date

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from tests.support.ingesting import rows_of, write
from tests.support.market import simulated_market
from tests.support.warehouses import assert_same_results, results
from underkeel.data_contracts.tables.inputs import INPUT_TABLES
from underkeel.sources.reader.options import ReadOptions
from underkeel.tasks.ingest.forgetting import forget_rows
from underkeel.tasks.ingest.importing import import_file
from underkeel.tasks.ingest.new_entities import Naming

pytestmark = pytest.mark.slow

DAYS = [date(2018, 4, 4), date(2018, 4, 5), date(2018, 5, 4)]  # Each is another of them with day and month swapped.
FIRST_PRICE = ("ACME", date(2018, 1, 1))  # A file that holds it is no window, so no price is linked.
VERSIONS = [None, date(2018, 2, 2), date(2018, 3, 3), date(2018, 4, 5)]
PERIODS = [date(2017, 9, 30), date(2017, 12, 31)]
# Each table's possible keys and values. Every file has the first column, if there is one.
TABLES = {
    "entities": ([["ACME"]], {"kind": ["corporate"], "currency": ["USD"], "sector": ["bank", "oil"]}),
    "prices": ([["ACME"], DAYS], {"close": [41.0, 47.0, 53.0], "market_cap": [4e9, 5e9, None]}),
    "balance_sheets": ([["ACME"], PERIODS, VERSIONS], {"total_liabilities": [2e9, 2e10], "cash": [1e8, None]}),
    "sovereign_balance_sheets": ([["ATL"], PERIODS, VERSIONS], {"reserves": [1e10, 3e10]}),
    "country_statistics": ([["ATL"], PERIODS, VERSIONS], {"governance": [-1.0, 1.0], "gdp": [1e11, None]}),
    "fx_rates": ([["XAT"], DAYS], {"rate": [8.0, 9.0]}),
    "rates": ([["USD"], DAYS, [2.0]], {"rate": [0.01, 0.03]}),
    "market_spreads": ([["ACME"], DAYS, ["cds"], [5.0]], {"spread_bp": [90.0, 300.0]}),
    "ratings": ([["ACME"], DAYS, ["Fitch"]], {"rating": ["A", "B"]}),
    "default_events": ([["ATL"], DAYS], {"ended_on": [date(2018, 6, 6), None]}),
}
SETTINGS = """models = ["merton", "real_world", "market_implied"]
horizons = [1]
volatility.method = "historical"
reading.date_order = "{}"
"""
BY_DAY_AND_MONTH = "local.csv"


@dataclass
class Claim:
    """A file's word on a row, or with no file the wish to forget it."""

    order: tuple
    file: str | None
    key: tuple
    cells: dict = field(default_factory=dict)
    news: tuple = ()
    may_add: bool = True


class Rules:
    """One table, as docs/operations.md describes it."""

    def __init__(self, has_versions):
        self.claims, self.last, self.held, self.has_versions = [], {}, {}, has_versions
        self.clock = itertools.count()

    def read(self, file, rows, misread=()):
        now, last, held = next(self.clock), self.last.setdefault(file, {}), self.held.setdefault(file, set())
        places = {key: self.withdraw(file, key) for key in misread if key in last}
        appeared = set(rows) - held
        for key, cells in rows.items():
            before = last.get(key)
            news = tuple(name for name in cells if before is None or before.get(name, "absent") != cells[name])
            if before is None or news:
                place = places.get(key, min(places.values(), default=now)) if before is None else now
                may_add = before is None or any(name in before for name in news)
                self.claims.append(Claim((place, now), file, key, cells, news, may_add))
                last[key] = cells
        for old in [key for key in held - set(rows) if self.has_versions and any(new[:2] == key[:2] for new in rows)]:
            held.remove(old)
            if not all(self.restates(new, rows[new], old, last[old]) for new in appeared if new[:2] == old[:2]):
                self.withdraw(file, old)
        held |= set(rows)

    @staticmethod
    def restates(new, figures, old, old_figures):
        is_later = None not in (new[2], old[2]) and new[2] > old[2]
        return is_later and any(figures[name] != old_figures[name] for name in figures if name in old_figures)

    def withdraw(self, file, key):
        own = [claim for claim in self.claims if (claim.file, claim.key) == (file, key)]
        self.claims = [claim for claim in self.claims if claim not in own]
        del self.last[file][key]
        return own[-1].order[0]

    def forget(self, keys):
        self.claims += [Claim((next(self.clock), 0), None, key) for key in keys]

    def rows(self):
        merged = {}
        for claim in sorted(self.claims, key=lambda claim: claim.order):
            if claim.file is None:
                merged.pop(claim.key, None)
            elif claim.key in merged:
                merged[claim.key] |= {name: claim.cells[name] for name in claim.news}
            elif claim.may_add:
                merged[claim.key] = dict(claim.cells)
        return {key: {name: cell for name, cell in row.items() if cell is not None} for key, row in merged.items()}


def as_csv(table, rows, date_format="%Y-%m-%d"):
    names = [*INPUT_TABLES[table].key, *dict.fromkeys(name for cells in rows.values() for name in cells)]
    lines = [[*key, *map(cells.get, names[len(key) :])] for key, cells in rows.items()]
    texts = [
        ["" if x is None else x.strftime(date_format) if isinstance(x, date) else str(x) for x in line]
        for line in lines
    ]
    return "".join(",".join(line) + "\n" for line in [names, *texts])


def as_rows(table, frame):
    key, cells = INPUT_TABLES[table].key, frame.astype(object).where(frame.notna(), None)
    records = [
        {k: x.date() if isinstance(x, pd.Timestamp) else x for k, x in row.items()} for row in cells.to_dict("records")
    ]
    return {tuple(row.pop(name) for name in key): row for row in records}


def swapped(key):
    return tuple(x.replace(month=x.day, day=x.month) if isinstance(x, date) else x for x in key)


class Project(RuleBasedStateMachine):
    def __init__(self, flows, folder):
        super().__init__()
        self.flows, self.folder, self.clean = flows, folder / "lived", folder / "clean"
        self.rules = {name: Rules("available_on" in INPUT_TABLES[name]) for name in TABLES}
        self.files, self.read_as, self.order = {}, {}, "dmy"
        market = simulated_market().known_on("2018-05-04")
        for table, frame in market.tables.items():
            own = frame[frame.iloc[:, 0].isin(["ACME", "ATL", "XAT", "USD"])]
            self.save(table, f"{table}.csv", as_rows(table, own))
        self.run()

    def save(self, table, name, rows):
        self.files[table, name] = rows
        write(self.folder, name, as_csv(table, rows, "%d/%m/%Y" if name.endswith(BY_DAY_AND_MONTH) else "%Y-%m-%d"))

    def some_rows(self, random, table, columns=None):
        keys, values = TABLES[table]
        columns = columns or [name for index, name in enumerate(values) if index == 0 or random.random() < 0.6]
        chosen = [tuple(random.choice(each) for each in keys) for _ in range(random.randint(1, 3))]
        chosen += [FIRST_PRICE] * (table == "prices")
        return {key: {name: random.choice(values.get(name, [None])) for name in columns} for key in chosen}

    def edit(self, random, table):
        has_local_dates = INPUT_TABLES[table].date == "date" and table != "default_events"
        name = f"{table}/{random.choice(['a.csv', BY_DAY_AND_MONTH if has_local_dates else 'z.csv'])}"
        rows, how = (
            dict(self.files.get((table, name), {})),
            random.choice(["grow", "grow", "replace", "rekey", "remove"]),
        )
        if rows and how == "remove":
            del self.files[table, name]
            (self.folder / "data" / name).unlink()
            return
        fresh = self.some_rows(random, table, list(next(iter(rows.values()))) if rows and how != "replace" else None)
        if rows and how == "rekey" and table != "prices":
            old = random.choice(list(rows))
            rows[(*old[:-1], random.choice(TABLES[table][0][-1]))] = rows.pop(old)
        else:
            rows = fresh if how == "replace" else rows | fresh
        self.save(table, name, rows)

    def take_in(self, tables=TABLES):
        for (table, name), rows in sorted(self.files.items(), key=lambda each: ("/" in each[0][1], each[0][1])):
            if table in tables:
                is_local, before = name.endswith(BY_DAY_AND_MONTH), self.read_as.get(name, self.order)
                as_read = {
                    order: {swapped(k) if is_local and order == "mdy" else k: v for k, v in rows.items()}
                    for order in ("dmy", "mdy")
                }
                misread = [k for k in as_read[before] if is_local and before != self.order and k != swapped(k)]
                self.rules[table].read(name, as_read[self.order], misread)
                self.read_as[name] = self.order

    def run(self):
        (self.folder / "underkeel.toml").write_text(SETTINGS.format(self.order))
        self.take_in()
        self.flows.backfill(self.folder, DAYS[0], DAYS[-1])
        shutil.rmtree(self.clean, ignore_errors=True)
        for table, rules in self.rules.items():
            contract, expected = INPUT_TABLES[table], rules.rows()
            stored = [
                dict(zip(contract.names, row, strict=True))
                for row in rows_of(self.folder, f"select {', '.join(contract.names)} from {table}")
            ]
            filled = {tuple(row.pop(name) for name in contract.key): row for row in stored}
            assert {key: {k: x for k, x in row.items() if x is not None} for key, row in filled.items()} == expected, (
                table
            )
            assert len(stored) == len(expected)
            if expected:
                write(self.clean, f"{table}.csv", as_csv(table, expected))
        (self.clean / "underkeel.toml").write_text(SETTINGS.format(self.order))
        self.flows.backfill(self.clean, DAYS[0], DAYS[-1])
        assert_same_results(results(self.folder), results(self.clean))

    @rule(random=st.randoms(use_true_random=True))
    def change_files(self, random):
        for table in [*TABLES, "prices", "balance_sheets", "balance_sheets"]:
            if random.random() < 0.8:
                self.edit(random, table)
        self.run()

    @rule(random=st.randoms(use_true_random=True))
    def change_the_reading_settings(self, random):
        self.order = "mdy" if self.order == "dmy" else "dmy"
        self.edit(random, "prices")
        self.run()

    @rule(random=st.randoms(use_true_random=True))
    def import_and_forget(self, random):
        table = random.choice(["prices", "balance_sheets", "rates"])
        rows = self.some_rows(random, table, list(TABLES[table][1])[:1])
        (source := self.folder / "vendor.csv").write_text(as_csv(table, rows))
        (saved,) = import_file(self.folder, source, INPUT_TABLES[table], ReadOptions(importing=True), Naming()).saved
        self.files[table, saved.removeprefix("data/")] = rows
        self.take_in([table])

        table = random.choice(["prices", "ratings", "market_spreads", "country_statistics"])
        subject, day = TABLES[table][0][0][0], random.choice(TABLES[table][0][1][:2])
        if keys := [key for key in self.rules[table].rows() if key[:2] == (subject, day)]:
            forget_rows(self.folder, INPUT_TABLES[table], subject, day, day)
            self.rules[table].forget(keys)
        self.change_files(random)


def test_inputs_follow_the_rules_and_results_a_clean_backfill(flows, tmp_path_factory):
    brief = settings(
        max_examples=3, stateful_step_count=7, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(lambda: Project(flows, tmp_path_factory.mktemp("any")), settings=brief)
