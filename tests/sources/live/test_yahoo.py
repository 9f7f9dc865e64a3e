import shutil
import sys

import pandas as pd
import pytest

ASKED = {"tickers": ["KEEL"], "balance_sheets": "none"}


def test_a_split_and_a_dividend_make_no_false_return_or_price(fetch, yahoo, table, tmp_path):
    yahoo.quotes("2024-02-01", [100.0] * 20)
    fetch(**ASKED)
    # Two for one, then a dividend of 2% by which the price falls: the holder neither gains nor loses.
    yahoo.quotes("2024-02-01", [50.0] * 21 + [49.0], [49.0] * 22, splits=[0.0] * 20 + [2.0, 0.0])
    assert fetch(**ASKED) == []
    prices = table("prices")
    assert yahoo.starts == ["2024-02-01", "2024-02-18"]
    assert list(prices.close) == [100] * 20 + [50, 49]
    assert list(prices.adj_close) == pytest.approx([100] * 22)
    assert prices.split_ratio.dropna().to_dict() == {20: 2}
    shutil.rmtree(tmp_path / "data")
    fetch(**ASKED, offline=True)
    pd.testing.assert_frame_equal(table("prices"), prices)


def test_a_restatement_with_no_split_in_sight_fetches_the_whole_history(fetch, yahoo, table):
    yahoo.quotes("2024-02-01", [100.0] * 20)
    fetch(**ASKED)
    yahoo.quotes("2024-02-01", [80.0] * 21)
    assert fetch(**ASKED) == []
    assert set(table("prices").close) == {80} and table("prices").adj_close.nunique() == 1


def test_an_unfinished_day_is_not_stored_but_its_split_is_undone(fetch, yahoo, table, monkeypatch):
    noon = pd.Timestamp("2024-02-02 12:00", tz="America/New_York")
    yahoo.about["currentTradingPeriod"] = {"regular": {"end": noon + pd.Timedelta(hours=4)}}
    yahoo.quotes("2024-02-01", [50.0, 51.0], splits=[0.0, 2.0])
    monkeypatch.setattr(pd.Timestamp, "now", lambda zone: noon)
    fetch(**ASKED)
    assert list(table("prices").close) == [100]
    monkeypatch.setattr(pd.Timestamp, "now", lambda zone: noon + pd.Timedelta(hours=5))
    fetch(**ASKED)
    assert list(table("prices").close) == [100, 51]


def test_pence_become_pounds_and_any_ticker_is_a_safe_file_name(fetch, yahoo, table, tmp_path):
    yahoo.about["currency"] = "GBp"
    yahoo.quotes("2024-02-01", [250.0, float("nan"), 260.0])
    assert fetch(tickers=["../A.L"], balance_sheets="none") == []
    assert list(table("prices").close) == [2.5, 2.6] and list(table("entities").currency) == ["GBP"]
    assert [path.name for path in (tmp_path / "data" / "prices").iterdir()] == ["yahoo-..%2FA.L.csv"]


def test_the_users_own_entity_is_respected(fetch, yahoo, tmp_path):
    yahoo.quotes("2024-02-01", [100.0])
    assert "quotes it in USD" in fetch({"KEEL": "EUR"}, **ASKED)[0]
    assert fetch({"KEEL": "USD"}, **ASKED) == []
    assert not (tmp_path / "data" / "entities").exists()


def test_failures_are_explained(fetch, yahoo, monkeypatch):
    from yfinance.exceptions import YFRateLimitError, YFTzMissingError

    assert "no data" in fetch(**ASKED)[0]
    for error, words in [
        (YFRateLimitError(), "limiting requests"),
        (YFTzMissingError("KEEL"), "misspelt or delisted"),
        (ConnectionError(), "could not be reached"),
        (TimeoutError(), "TimeoutError"),
    ]:
        yahoo.error = error
        assert words in fetch(**ASKED)[0]
    monkeypatch.setitem(sys.modules, "yfinance", None)
    assert ".[yahoo]" in fetch(**ASKED)[0]
