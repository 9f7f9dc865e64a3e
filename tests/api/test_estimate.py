"""Frames in and out. What is expected is a run's own warehouse, made from files by the Prefect flow."""

import subprocess
import sys
import warnings
from datetime import date

import pandas as pd
import pyarrow as pa
import pytest

import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import copy_of_real_project
from underkeel.data_contracts.tables.books import BOOK_TABLES
from underkeel.data_contracts.tables.results import RESULT_TABLES

QUICK = {"start": "2019-12-01", "settings": {"models": ["merton"], "horizons": [1]}}


def shuffled(frames):
    return {name: frame.sample(frac=1, random_state=3).iloc[:, ::-1] for name, frame in frames.items()}


def assert_same_tables(results, project):
    for name in (*RESULT_TABLES, *BOOK_TABLES, "scorecard", "latest"):
        ours, stored = (getattr(each, name).drop(columns="run_id", errors="ignore") for each in (results, project))
        pd.testing.assert_frame_equal(ours, stored, check_exact=True, obj=name)
    assert len(results.default_probabilities) > 1000


@pytest.fixture(scope="module")
def firms():
    market = simulated_market()
    frames = {name: market[name] for name in ("entities", "prices", "balance_sheets")}
    frames = {name: frame[frame.entity_id.isin(["NA", "005930"])] for name, frame in frames.items()}
    return frames | {"prices": frames["prices"].drop(columns="split_ratio"), "rates": market["rates"]}


@pytest.fixture(scope="module")
def expected(firms):
    return underkeel.estimate(**firms, **QUICK).default_probabilities


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_equals_a_run_in_any_row_order_and_leaves_no_file(flows, market, tmp_path, monkeypatch):
    market = market.with_ratings_and_defaults().with_a_book()
    flows.backfill(market.write(tmp_path / "project"), date(2019, 6, 1), LAST_DAY)
    monkeypatch.chdir(tmp_path)
    frames = shuffled(market.tables)
    before = {name: frame.copy() for name, frame in frames.items()}
    results = underkeel.estimate(**frames, start=pd.Timestamp("2019-06-01"), end=LAST_DAY)
    assert_same_tables(results, underkeel.open("project"))
    assert len(results.portfolio_risk) > 5
    assert [path.name for path in tmp_path.iterdir()] == ["project"]
    assert all(frame.equals(before[name]) for name, frame in frames.items())


@pytest.mark.slow
def test_it_equals_a_run_on_real_data(flows, tmp_path):
    flows.backfill(copy_of_real_project("real", tmp_path), date(2005, 1, 1), date(2016, 12, 31))
    frames = {path.stem: pd.read_csv(path, float_precision="round_trip") for path in (tmp_path / "data").iterdir()}
    with pytest.warns(UserWarning, match="close is 0 for LEH"):
        results = underkeel.estimate(**shuffled(frames), start="2005-01-01", end="2016-12-31")
    assert_same_tables(results, underkeel.open(tmp_path))
    assert len(results.quarantine) == 11


def as_polars_gives_it(frame):
    table = pa.Table.from_pandas(frame, preserve_index=False)
    names = table.column(0).combine_chunks()
    if pa.types.is_dictionary(names.type):
        views = pa.DictionaryArray.from_arrays(names.indices, names.dictionary.cast(pa.string_view()))
    else:
        views = names.cast(pa.string_view())
    return table.set_column(0, table.column_names[0], views)


def wide(prices):
    return prices.pivot(index="date", columns="entity_id", values="close")


@pytest.mark.parametrize(
    "reshape",
    [
        lambda prices: prices.set_index(["entity_id", "date"]),
        lambda prices: prices.set_index(["date", "entity_id"]).close,
        lambda prices: prices.set_index("date", drop=False),
        lambda prices: prices.set_index("date").rename_axis(None),
        lambda prices: prices.assign(date=prices.date.dt.tz_localize("Asia/Seoul")),
        lambda prices: prices.assign(date=prices.date + pd.Timedelta(hours=16)),
        lambda prices: prices.assign(date=prices.date.dt.strftime("%Y-%m-%d"), market_cap=None),
        lambda prices: prices.assign(date=prices.date.dt.to_period("D")),
        lambda prices: prices.astype({"entity_id": "category", "close": "Float64"}),
        lambda prices: prices.astype(object),
        lambda prices: prices.rename(columns={"entity_id": "Ticker", "date": "Date", "close": "Close"}),
        lambda prices: pa.Table.from_pandas(prices, preserve_index=False),
        lambda prices: as_polars_gives_it(prices.rename(columns={"entity_id": "Ticker"})),
        lambda prices: as_polars_gives_it(prices.astype({"entity_id": "category"})),
        lambda prices: pa.Table.from_pandas(prices.assign(date=prices.date.dt.tz_localize("Asia/Seoul"))),
        wide,
        lambda prices: pd.concat({"Close": wide(prices)}, axis=1),
    ],
)
def test_frames_as_pandas_users_have_them(firms, expected, reshape):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = underkeel.estimate(**firms | {"prices": reshape(firms["prices"])}, **QUICK)
    assert len(expected) == 44
    pd.testing.assert_frame_equal(results.default_probabilities, expected, check_exact=True)


def test_a_bad_row_is_set_aside_with_a_warning_and_its_position(firms):
    prices = firms["prices"].astype({"close": object})
    prices.iloc[[4, 6], prices.columns.get_loc("close")] = [-1.0, "a lot"]
    with pytest.warns(UserWarning, match="prices, line") as caught:
        results = underkeel.estimate(**firms | {"prices": prices}, **QUICK)
    assert results.quarantine.line.tolist() == [5, 7]
    assert {each.filename for each in caught} == {__file__}
    assert len(results.default_probabilities) == 44


@pytest.mark.slow
def test_warnings_reach_a_user_outside_pytest(firms, tmp_path):
    """Pytest puts Python's own display of warnings back for each test, which would hide a library that took it."""
    pd.to_pickle(firms | {"rates": None}, tmp_path / "frames.pickle")
    script = """if True:
        import warnings, pandas, underkeel
        underkeel.estimate(**pandas.read_pickle("frames.pickle"), start="2019-12-31", settings={"models": ["merton"]})
        warnings.warn("The caller's own")
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "No result could be made" in done.stderr and "The caller's own" in done.stderr


def test_identifiers_may_be_whole_numbers(firms):
    numbered = {
        name: frame.assign(entity_id=frame.entity_id.map({"NA": 1004, "005930": 1045}))
        for name, frame in firms.items()
        if "entity_id" in frame
    }
    results = underkeel.estimate(**firms | numbered, **QUICK)
    number = numbered["entities"].entity_id.min()
    assert str(results.explain(number)) == str(results.explain("1004"))
    assert results.cds(number).par_spread_bp == results.cds("1004").par_spread_bp
    assert results.scenario(number, equity="-10%").entity_id.tolist() == ["1004"]
    with pytest.raises(underkeel.UnderkeelError, match="one at a time"):
        results.cds(["1004", "1045"])


def test_no_result_is_said_with_its_reason(firms):
    with pytest.warns(UserWarning) as caught:
        underkeel.estimate(**firms | {"rates": None}, **QUICK)
    assert "No result could be made" in str(caught[-1].message) and "fallback_rate" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"settings": {"modles": "all"}}, "settings: there is no setting modles. Did you mean models"),
        ({"settings": {"models": ["mertn"]}}, "Did you mean merton"),
        ({"settings": "underkeel.toml"}, "settings must be a dict"),
        ({"start": "1/2/2019"}, "is not a date"),
        ({"end": "2019-01-01"}, "Swap them"),
        ({"prices": "prices.csv"}, "prices: it is a str, not a data frame"),
        ({"entities": pd.DataFrame({"entity_id": ["NA"], "kind": ["corporate"]})}, "column currency is missing"),
        ({"entities": pd.DataFrame()}, "entities has no rows"),
        (
            {"rates": pd.DataFrame({"currency": "USD", "date": "2019-12-02", "tenor_years": [1, 2], "rate": 4.5})},
            "percent",
        ),
    ],
)
def test_what_cannot_be_used_is_refused(firms, changed, said):
    with pytest.raises(underkeel.InputError, match=said):
        underkeel.estimate(**firms | QUICK | changed)


def test_sql_cannot_change_the_results(firms):
    results = underkeel.estimate(**firms, **QUICK)
    results.sql("delete from prices")
    assert results.sql("select count(*) as n from prices where entity_id = ?", ["NA"]).n[0] == 522
    with pytest.raises(underkeel.UnderkeelError, match="nothing"):
        results.sql("from nothing")
