"""A small simulated market, as input tables that a test can alter and write to a project."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

FIRST_DAY, LAST_DAY = date(2018, 1, 1), date(2019, 12, 31)
FIRMS = ("ACME", "NA", "005930")
COUNTRIES = ("ATL", "LEM")


@dataclass
class Market:
    tables: dict

    def __getitem__(self, name):
        return self.tables[name]

    def __setitem__(self, name, frame):
        self.tables[name] = frame

    def rows(self, name, subject, first="1900", last="2200"):
        """A mask of one entity's or currency's rows within a period."""
        frame = self[name]
        when = frame["date" if "date" in frame else "period_end"]
        return (frame.iloc[:, 0] == subject) & when.between(pd.Timestamp(first), pd.Timestamp(last))

    def known_on(self, day):
        """The same market with all that became known after `day` removed."""

        def known(frame):
            if "period_end" in frame:
                when = frame.available_on.fillna(frame.period_end + pd.Timedelta(days=90))
                return frame[when <= pd.Timestamp(day)]
            if "ended_on" in frame:
                frame = frame.assign(ended_on=frame.ended_on.where(frame.ended_on <= pd.Timestamp(day)))
            return frame[frame.date <= pd.Timestamp(day)] if "date" in frame else frame

        return Market({name: known(frame).copy() for name, frame in self.tables.items()})

    def with_ratings_and_defaults(self):
        """005930 is in default in March 2019, and again from 2019-07-10 to 2019-08-09."""
        ratings = [
            ("ACME", "2017-05-02", "S&P", "BBB"),
            ("ACME", "2019-02-12", "Moody's", "Ba2"),
            ("ACME", "2019-07-18", "S&P", "B-"),
            ("NA", "2018-06-01", "Fitch", "A"),
            ("NA", "2019-04-15", "Fitch", "WD"),
            ("005930", "2018-01-10", "S&P", "B"),
            ("005930", "2019-03-04", "S&P", "SD"),
        ]
        defaults = [("005930", "2019-03-01", "2019-03-29"), ("005930", "2019-07-10", "2019-08-09")]
        self["ratings"] = pd.DataFrame(ratings, columns=["entity_id", "date", "agency", "rating"])
        self["default_events"] = pd.DataFrame(defaults, columns=["entity_id", "date", "ended_on"])
        for name, column in (("ratings", "date"), ("default_events", "date"), ("default_events", "ended_on")):
            self[name][column] = pd.to_datetime(self[name][column])
        return self

    def with_a_book(self):
        """The book changes on 2019-07-18, as does ATL's guarantee of ACME. Nobody knows STRANGER."""
        positions = [
            ("a1", "2019-05-15", "ACME", 6e6, None, "2024-05-15", 0.5, None, None),
            ("a2", "2019-05-15", "ACME", 2e6, None, "2019-07-01", None, None, None),
            ("n", "2019-05-15", "NA", 4e7, "XAT", None, None, None, None),
            ("s", "2019-05-15", "005930", 1e6, "USD", "2021-01-29", None, None, None),
            ("l", "2019-05-15", "LEM", 3e6, "USD", "2029-01-31", None, None, None),
            ("p", "2019-05-15", "Private", 2e6, None, None, 0.45, 0.01, None),
            ("r", "2019-05-15", "Rated", 5e5, None, None, None, None, "Ba2"),
            ("x", "2019-05-15", "STRANGER", 7e5, None, None, None, None, None),
            ("a1", "2019-07-18", "ACME", 9e6, None, "2024-05-15", 0.5, None, None),
            ("n", "2019-07-18", "NA", 1e6, None, None, None, None, None),
        ]
        columns = ["position_id", "date", "entity_id", "exposure", "currency", "maturity", "lgd", "pd", "rating"]
        self["positions"] = pd.DataFrame(positions, columns=columns).assign(portfolio="main")
        guarantees = [
            ("ATL", "ACME", "2018-01-01", 0.5),
            ("ATL", "NA", "2019-02-01", 1),
            ("ATL", "ACME", "2019-07-18", 0.2),
        ]
        self["guarantees"] = pd.DataFrame(guarantees, columns=["guarantor_id", "entity_id", "date", "share"])
        for name in ("positions", "guarantees"):
            self[name]["date"] = pd.to_datetime(self[name]["date"])
        return self

    def write(self, folder, settings=None):
        (folder / "data").mkdir(parents=True, exist_ok=True)
        for name, frame in self.tables.items():
            frame.to_csv(folder / "data" / f"{name}.csv", index=False)
        if settings is not None:
            (folder / "underkeel.toml").write_text(settings)
        return folder


def _path(random, days, start, daily_vol):
    """Prices with GARCH returns."""
    variance, level = daily_vol**2, []
    for shock in random.standard_normal(len(days)):
        change = np.sqrt(variance) * shock
        variance = 0.05 * daily_vol**2 + 0.1 * change**2 + 0.85 * variance
        start *= np.exp(change)
        level.append(start)
    return np.round(level, 4)


def _table(*parts):
    return pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)


def simulated_market():
    """ACME splits two for one on 2019-06-03. NA has only total liabilities. ATL has a benchmark bond, LEM none."""
    random, days = np.random.default_rng(7), pd.bdate_range(FIRST_DAY, LAST_DAY)
    quarters, years = pd.date_range("2017-06-30", LAST_DAY, freq="QE"), pd.date_range("2012", LAST_DAY, freq="YE")
    fx_days = pd.date_range("2012", "2017-12-31", freq="YE").append(days)
    split = pd.Timestamp("2019-06-03")

    def drifting(level, periods):
        return np.round(level * np.exp(np.cumsum(random.normal(0.01, 0.05, len(periods)))))

    prices = [
        {"entity_id": name, "date": days, "close": _path(random, days, 50, vol), "split_ratio": np.nan}
        for name, vol in zip((*FIRMS, "ATL"), (0.02, 0.025, 0.035, 0.005), strict=True)
    ]
    prices[0]["close"] /= np.where(days >= split, 2, 1)
    prices[0]["split_ratio"] = np.where(days == split, 2, np.nan)
    reports = [
        {
            "entity_id": name,
            "period_end": quarters,
            "available_on": pd.NaT if name == "NA" else quarters + pd.Timedelta(days=40),
            "short_term_debt": np.nan if name == "NA" else drifting(2e9, quarters),
            "long_term_debt": np.nan if name == "NA" else drifting(5e9, quarters),
            "total_liabilities": drifting(8e9, quarters),
            "shares_outstanding": np.where((quarters >= split) & (name == "ACME"), 2e8, 1e8),
            "total_assets": drifting(12e9, quarters),
            "working_capital": drifting(1e9, quarters),
            "retained_earnings": drifting(2e9, quarters),
            "ebit": drifting(8e8, quarters),
            "revenue": drifting(9e9, quarters),
        }
        for name in FIRMS
    ]
    for report in reports:
        report |= {"net_income": report["ebit"] // 2, "cash": report["working_capital"] // 2}
    statistics = [
        {"entity_id": name, "period_end": years, "available_on": pd.NaT}
        | {column: drifting(4e10, years) for column in ("reserves", "short_term_fx_debt", "long_term_fx_debt")}
        | {"gross_external_debt": drifting(7e10, years)}
        | {column: drifting(2e11, years) for column in ("base_money", "domestic_debt")}
        for name in COUNTRIES
    ]
    economies = [
        {"entity_id": name, "period_end": years, "available_on": pd.NaT, "gdp": 3e11, "gdp_per_head": income}
        | {"government_debt_to_gdp": np.linspace(0.4, 0.75, len(years)), "interest_to_revenue": 0.1}
        | {"gdp_growth": 0.02, "inflation": 0.04, "current_account_to_gdp": -0.02, "governance": governance}
        for name, income, governance in zip(COUNTRIES, (12_000.0, 4_000.0), (0.3, -0.5), strict=True)
    ]
    curves = [
        {"currency": "USD", "date": days, "tenor_years": tenor, "rate": _path(random, days, level, 0.01)}
        for tenor, level in ((0.25, 0.015), (2, 0.02), (10, 0.03))
    ]
    quotes = [
        {"entity_id": name, "date": days, "instrument": instrument, "tenor_years": tenor, "spread_bp": level * factor}
        for name in ("ACME", "005930", "ATL")
        for level in [_path(random, days, 150, 0.02)]
        for instrument, tenor, factor in (("cds", 1, 0.5), ("cds", 5, 1), ("bond", 5, 1.25))
    ]
    entities = {
        "entity_id": [*FIRMS, *COUNTRIES],
        "kind": ["corporate"] * 3 + ["sovereign"] * 2,
        "currency": ["USD"] * 3 + ["XAT", "XLE"],
    }
    fx = [{"currency": code, "date": fx_days, "rate": _path(random, fx_days, 8, 0.008)} for code in ("XAT", "XLE")]
    return Market(
        {
            "entities": _table(entities),
            "prices": _table(*prices),
            "balance_sheets": _table(*reports).astype({"available_on": "datetime64[us]"}),
            "sovereign_balance_sheets": _table(*statistics).astype({"available_on": "datetime64[us]"}),
            "country_statistics": _table(*economies).astype({"available_on": "datetime64[us]"}),
            "fx_rates": _table(*fx),
            "rates": _table(*curves),
            "market_spreads": _table(*quotes),
        }
    )
