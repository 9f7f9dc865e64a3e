"""Also builds the quoted markets on which the intensity models are tested."""

import numpy as np
from numpy.testing import assert_array_equal

from underkeel.engine.known.history import Assumptions, History
from underkeel.engine.known.quote_days import QuoteDays
from underkeel.engine.known.timeline import Timeline
from underkeel.engine.volatility.rolling import VolatilitySpec

CDS, BOND = 0, 1


def quote_days(rows, first=0, last=99_999, recovery=0.4, kind="corporate", rate_days=range(0, 2000, 7)):
    """Rows are (entity, day, is_bond, tenor, spread in bp). Entities are in EUR, at 1%; USD slopes from 2% to 5%."""
    owner, day, is_bond, tenor, spread = np.array(rows, float).reshape(-1, 5).T
    columns = {"is_bond": is_bond, "tenor_years": tenor, "spread_bp": spread}
    quotes = Timeline.sorted(owner.astype(np.int32), day.astype(np.int32), columns, ("is_bond", "tenor_years"))
    points = [(0, 1, 0.01), (1, 1, 0.02), (1, 10, 0.05)]
    currency, dated, years, rate = np.array([(c, each, t, r) for each in rate_days for c, t, r in points]).T
    rates = Timeline.sorted(
        currency.astype(np.int32), dated.astype(np.int32), {"tenor_years": years, "rate": rate}, ("tenor_years",)
    )
    size, empty = int(owner.max(initial=0)) + 1, Timeline(np.zeros(0, int), np.zeros(0, int), {})
    history = History(
        assumptions=Assumptions(kind, 1.0, 550, 90, 0.5, None, recovery, VolatilitySpec()),
        currencies=("EUR", "USD"),
        currency=np.zeros(size, int),
        recovery=np.full(size, np.nan),
        wanted=Timeline(np.arange(size), np.full(size, first), {"last": np.full(size, float(last))}),
        quotes=quotes,
        rates=rates,
        **dict.fromkeys(("prices", "splits", "reports", "fx_rates"), empty),
    )
    return QuoteDays(history)


def test_each_wanted_day_with_a_quote_is_due_once():
    days = quote_days([(e, d, CDS, t, 100) for e in (0, 1) for d in (1, 3, 4, 9) for t in (1, 5)], first=2, last=8)
    assert list(zip(days.owner, days.day, strict=True)) == [(0, 3), (0, 4), (1, 3), (1, 4)]


def test_the_benchmark_is_the_cds_nearest_five_years_else_the_bond():
    first = [(0, 1, CDS, 1, 10), (0, 1, CDS, 3, 20), (0, 1, CDS, 7, 30), (0, 1, BOND, 5, 40)]
    days = quote_days([*first, (0, 2, BOND, 2, 50), (0, 2, BOND, 6.1, 60)])
    assert_array_equal(days.benchmark, [[3, 6.1], [0.002, 0.006]])
    assert days.quotes.is_bond.tolist() == [False, True]


def test_firms_are_discounted_in_their_currency_and_countries_in_usd():
    assert quote_days([(0, 1, CDS, 5, 100)]).rate.values == [0.01]
    assert quote_days([(0, 1, CDS, 5, 100)], kind="sovereign").rate.values == [0.02]
