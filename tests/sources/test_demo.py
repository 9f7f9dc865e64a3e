import tomllib

import numpy as np
import pandas as pd
import pytest
from arch import arch_model

from underkeel.engine import merton
from underkeel.sources.demo import write_demo_project

SIGNED = ["ebit", "working_capital", "net_income", "gdp_growth", "current_account_to_gdp", "governance"]
KEYS = {
    "ratings": ["entity_id", "date", "agency"],
    "country_statistics": ["entity_id", "period_end"],
    "entities": ["entity_id"],
    "prices": ["entity_id", "date"],
    "balance_sheets": ["entity_id", "period_end"],
    "sovereign_balance_sheets": ["entity_id", "period_end"],
    "fx_rates": ["currency", "date"],
    "rates": ["currency", "date", "tenor_years"],
    "market_spreads": ["entity_id", "date", "instrument", "tenor_years"],
    "default_events": ["entity_id", "date"],
    "positions": ["portfolio", "position_id", "date"],
    "guarantees": ["guarantor_id", "entity_id", "date"],
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "not" / "yet" / "made"
    write_demo_project(folder)
    return folder


@pytest.fixture(scope="module")
def tables(project):
    return {path.stem: pd.read_csv(path) for path in (project / "data").iterdir()}


def merton_pd(tables, entity_id, day):
    """The one-year PD, with the average GARCH variance forecast for the coming year from `arch`."""
    prices = tables["prices"].query("entity_id == @entity_id and date <= @day").set_index("date")
    report = tables["balance_sheets"].query("entity_id == @entity_id and available_on <= @day").iloc[-1]
    returns = 100 * np.log(prices.close * prices.split_ratio / prices.close.shift()).dropna()
    this_month = returns.index >= day[:7]
    window = returns[~this_month].to_numpy()[-750:]
    fit = arch_model(window, rescale=False).fit(disp="off")
    mean, omega, alpha, beta = fit.params
    variance = fit.conditional_volatility[-1] ** 2
    for shock in [window[-1], *returns[this_month]]:
        variance = omega + alpha * (shock - mean) ** 2 + beta * variance
    weight = np.mean(min(alpha + beta, 0.99) ** np.arange(252))
    vol = np.sqrt(252 * (weight * variance + (1 - weight) * window.var())) / 100
    barrier = report.short_term_debt + report.long_term_debt / 2
    solution = merton.solve(prices.close.iloc[-1] * report.shares_outstanding, vol, barrier, 0.02, 1)
    return merton.value(solution.asset_value, solution.asset_vol, barrier, 0.02, 1).pd


def test_it_says_that_it_is_simulated(project, tables):
    settings = (project / "underkeel.toml").read_text()
    assert "simulated" in settings
    assert set(tomllib.loads(settings)) == {"run", "alerts", "report"}
    entities = tables["entities"]
    assert entities.name.str.endswith("(simulated)").all()
    assert entities.kind.value_counts().to_dict() == {"corporate": 9, "sovereign": 3}
    assert entities.query("kind == 'sovereign'").currency.str.fullmatch("X[A-Z]{2}").all()


def test_every_table_is_complete_and_clean(tables):
    assert tables.keys() == KEYS.keys()
    for name, table in tables.items():
        assert not table.duplicated(KEYS[name]).any()
        assert name == "positions" or table.drop(columns="domicile", errors="ignore").notna().all(axis=None)
        unsigned = table.select_dtypes("number").drop(columns=SIGNED, errors="ignore")
        assert not (unsigned <= 0).any(axis=None), name
    assert tables["rates"].rate.max() < 0.1


def test_reports_and_curves_are_known_from_the_first_day(tables):
    first_day = tables["prices"].date.min()
    reports = pd.concat([tables["balance_sheets"], tables["sovereign_balance_sheets"]])
    assert (reports.available_on > reports.period_end).all()
    assert set(reports[reports.available_on <= first_day].entity_id) == set(tables["entities"].entity_id)
    assert (tables["rates"].groupby("currency").date.min() <= first_day).all()


def test_the_split_moves_price_and_share_count_but_not_the_equity(tables):
    prices = tables["prices"]
    (split,) = prices[prices.split_ratio != 1].itertuples()
    assert split.close * split.split_ratio == pytest.approx(prices.close[split.Index - 1], rel=0.1)
    reports = tables["balance_sheets"].query("entity_id == @split.entity_id")
    before, after = reports.groupby(reports.period_end >= split.date).shares_outstanding.mean()
    assert after / before == pytest.approx(split.split_ratio, rel=1e-4)


def test_quotes_cover_most_entities_but_not_all(tables):
    quotes = tables["market_spreads"]
    tenors = quotes.query("instrument == 'cds'").groupby("entity_id").tenor_years.nunique()
    assert (len(tenors), (tenors > 1).sum()) == (10, 4)
    assert quotes.query("instrument == 'bond'").entity_id.nunique() == 2


def test_the_oil_firm_slides_from_safety_into_default(tables):
    (event,) = tables["default_events"].itertuples()
    assert merton_pd(tables, event.entity_id, "2018-09-28") < 0.001
    assert merton_pd(tables, event.entity_id, event.date) > 0.8


def test_the_survivors_range_from_very_safe_to_stressed(tables):
    assert merton_pd(tables, "BRLW", "2018-12-31") < 1e-8
    assert 0.01 < merton_pd(tables, "MRWK", "2018-12-31") < 0.5


def test_it_is_the_same_every_time(project, tmp_path):
    write_demo_project(tmp_path)
    for path in (project / "data").iterdir():
        assert (tmp_path / "data" / path.name).read_bytes() == path.read_bytes()
