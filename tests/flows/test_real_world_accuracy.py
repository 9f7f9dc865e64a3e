"""The targets behind docs/accuracy.md, each scored outside its fit."""

from dataclasses import asdict
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks import real_world_countries as countries
from benchmarks import real_world_firms as firms
from benchmarks.fitting import days_of
from tests.support.data import real_data
from tests.support.warehouses import copy_of_real_project, query, scalar
from underkeel.engine.known.market.returns import price_returns
from underkeel.engine.models.real_world.shipped import SHIPPED

pytestmark = pytest.mark.slow

CONTRADICTIONS = """
    select count(*) from grades join default_probabilities using (entity_id, date)
    where model = 'real_world' and horizon_years = 1
      and (pd < 1e-5 or (pd > 0.03 and notch <= 10) or (pd > 0.1 and notch < 15) or (pd < 0.005 and notch >= 17))
"""


@pytest.fixture(scope="module")
def data():
    return real_data("firm_history").parent


def numbers(coefficients):
    return pd.json_normalize(asdict(coefficients)).select_dtypes("number").iloc[0].to_dict()


@pytest.mark.parametrize(("kind", "script"), [("corporate", firms), ("sovereign", countries)])
def test_the_shipped_coefficients_are_what_the_script_fits(data, kind, script):
    fitted, shipped = (numbers(each) for each in (script.shipped(data), SHIPPED[kind]))
    assert fitted == pytest.approx(shipped, rel=2e-3, abs=1e-4)


def test_later_years(data):
    scores = firms.on_later_years(data)
    assert scores["AUC"] >= 0.94
    assert scores["predicted defaults"] == pytest.approx(scores["actual defaults"], rel=0.25)


def test_the_firms_of_2016(data):
    scores = firms.on_2016(data)
    assert scores["AUC"] >= 0.965
    assert 15 <= scores["predicted defaults"] <= 32
    assert scores["Brier score, better than the base rate's by"] >= 0.15
    assert scores["mean error"] <= 1.45
    assert scores["within two"] >= 0.8


def test_grades_through_the_crisis(data):
    scores = firms.through_the_crisis(data)
    assert scores["grade changes an entity-year"] <= 2
    assert scores["financials: mean error"] <= 2


@pytest.mark.parametrize("with_ratings", [False, True])
def test_a_run_through_the_crisis(flows, tmp_path, with_ratings):
    project = copy_of_real_project("real", tmp_path)
    if not with_ratings:
        (project / "data" / "ratings.csv").unlink()
    (project / "underkeel.toml").write_text('models = ["real_world"]')
    flows.backfill(project, date(2005, 1, 1), date(2016, 12, 31))
    sound = query(
        project,
        """select entity_id, year(date) as year, max(notch) as notch, max(pd_1y) as pd
           from grades join pd_terms using (entity_id, date)
           where entity_id in ('USB', 'PNC', 'WMT') and year in (2006, 2016) group by all""",
    )
    assert len(sound) == 6
    assert sound.notch.max() <= 10
    assert sound.pd[sound.year == 2006].max() < 0.005
    lehman = query(project, "from scorecard_on('2008-09-12') where entity_id = 'LEH'").iloc[0]
    assert lehman.pd_1y > 0.1
    assert lehman.notch >= 15
    assert scalar(project, CONTRADICTIONS) == 0


def test_countries_left_out_of_the_fit(data):
    scores = countries.on_the_world(data)
    assert scores["mean error"] <= 1.45
    assert scores["within two"] >= 0.77
    for case, least in (("with ratings", 0.82), ("without", 0.75)):
        assert scores[f"{case}: AUC"] >= least
        assert scores[f"{case}: predicted defaults"] == pytest.approx(scores[f"{case}: actual defaults"], rel=0.35)


def test_the_world_at_the_end_of_2021(flows, tmp_path):
    project = copy_of_real_project("world", tmp_path)
    (project / "underkeel.toml").write_text("fallback_rate = 0.03")
    flows.daily(project, date(2021, 12, 31))
    lines = query(project, "from scorecard").set_index("entity_id")
    assert (len(lines), lines.notch.count()) == (135, 135)
    assert lines.cds_5y_bp[lines.state != "defaulted"].notna().all()
    assert lines.notch["DEU"] <= 3
    assert 9 <= lines.notch["BRA"] <= 14
    assert lines.notch[["LKA", "GHA", "PAK"]].min() > 10
    assert scalar(project, CONTRADICTIONS) == 0


@pytest.mark.parametrize(("name", "also"), [("real", ["AIG"]), ("us2016", [])])
def test_no_collapse_is_cleaned_away(data, name, also):
    days, names = days_of(data / name, "corporate", date(2003, 1, 1), date(2016, 12, 31))
    history, known = days.history, days.history.known_prices
    failed = [*history.defaults.owner, *days.owner[np.isin(names, also)][:1]]
    assert len(failed) == {"real": 3, "us2016": 21}[name]
    rows, as_given = known.as_rows(), price_returns(history.prices)
    theirs = np.isin(rows.owner, failed) & ~np.isnan(known.series["step"])
    np.testing.assert_array_equal(
        known.series["step"][theirs], as_given[history.prices.latest(rows.owner, rows.day)][theirs]
    )
    large = np.isin(history.prices.owner, failed) & (abs(as_given) > 0.1)
    assert np.isin(history.prices.key[large], rows.key).all()
    if name == "real":
        assert history.price_flags(days.owner, days.day).present.mean() < 0.02
