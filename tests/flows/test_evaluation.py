from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot import ADF, PhillipsPerron
from scipy import stats
from statsmodels.tsa.stattools import coint, grangercausalitytests

from tests.support.commands import underkeel
from tests.support.market import LAST_DAY, simulated_market
from tests.support.warehouses import copy_of_real_project, query, scalar
from underkeel.cli.commands.evaluating import show_evaluation
from underkeel.data_contracts.errors import UnderkeelError
from underkeel.data_contracts.ratings import NOTCHES
from underkeel.data_contracts.tables.evaluation import EVALUATION_TABLES

pytestmark = pytest.mark.slow

SETTINGS = 'models = ["merton", "naive", "altman_z", "market_implied", "sovereign_cca", "real_world"]'


@pytest.fixture(scope="module")
def project(flows, tmp_path_factory):
    market = simulated_market()
    market["default_events"] = pd.DataFrame({"entity_id": ["NA", "ACME"], "date": ["2018-12-31", "2019-12-31"]})
    folder = market.write(tmp_path_factory.mktemp("evaluated"), SETTINGS)
    flows.backfill(folder, date(2018, 12, 1), LAST_DAY)
    flows.evaluate(folder, tenor=7, horizon=3)
    flows.evaluate(folder)
    return folder


@pytest.fixture(scope="module")
def pairs(project):
    return query(
        project,
        """select entity_id, date, par_spread_bp as x, spread_bp as y
        from cds_prices join market_spreads using (entity_id, date, tenor_years)
        where model = 'merton' and tenor_years = 5 and instrument = 'cds' order by all""",
    )


@pytest.mark.parametrize("basis", ["levels", "changes"])
@pytest.mark.parametrize("entity", ["ACME", None])
def test_fits_equal_the_libraries(project, pairs, entity, basis):
    rows = pairs[pairs.entity_id == entity] if entity else pairs
    if basis == "changes":
        rows = rows.assign(**rows.groupby("entity_id")[["x", "y"]].diff()).dropna()
    where = f"model = 'merton' and basis = '{basis}' and coalesce(entity_id, '') = '{entity or ''}'"
    (row,) = query(project, f"from market_fit where {where}").itertuples()
    options = {"maxlags": int(row.lags)} | ({} if entity else {"time": pd.factorize(rows.date, sort=True)[0]})
    fit = sm.OLS(rows.y, sm.add_constant(rows.x)).fit(cov_type="HAC" if entity else "hac-groupsum", cov_kwds=options)
    assert (row.pearson, row.pearson_p) == pytest.approx(tuple(stats.pearsonr(rows.x, rows.y)))
    assert (row.spearman, row.spearman_p) == pytest.approx(tuple(stats.spearmanr(rows.x, rows.y)))
    assert (row.slope, row.slope_se, row.r_squared) == pytest.approx((fit.params.x, fit.bse.x, fit.rsquared))


def test_series_tests_equal_the_libraries(project, pairs):
    rows = pairs[pairs.entity_id == "ACME"]
    found = query(project, "from series_tests where entity_id = 'ACME'").set_index(["test", "series"]).statistic
    assert found["adf", "model"] == pytest.approx(ADF(rows.x, lags=5).stat)
    assert found["phillips_perron", "market"] == pytest.approx(PhillipsPerron(rows.y).stat)
    assert found["engle_granger", "both"] == pytest.approx(coint(rows.y, rows.x, maxlag=5, autolag=None)[0])
    for name, order in (("model_to_market", ["y", "x"]), ("market_to_model", ["x", "y"])):
        expected = grangercausalitytests(rows[order].diff().dropna(), [5])[5][0]["ssr_ftest"][0]
        assert found["granger", name] == pytest.approx(expected)


def test_the_ranking_says_what_it_cannot_score(project):
    firms = query(project, "from model_ranking where kind = 'corporate'").set_index("model")
    assert "reprices" in firms.market_status["market_implied"]
    assert set(firms.market_rank.dropna().index) == {"merton", "naive", "altman_z", "real_world"}
    assert np.isnan(firms.median_ratio["naive"])
    assert firms.auc.isna().all()
    assert firms.default_status["merton"] == "too little data: 1 defaulters, 5 needed"


def test_a_cohort_leaves_out_those_already_in_default(project):
    (row,) = query(project, "from default_accuracy where model = 'merton' and cohort_date is not null").itertuples()
    assert (row.cohort_date, row.observations, row.defaults) == (pd.Timestamp("2018-12-31"), 2, 1)


def test_only_the_last_good_evaluation_is_kept(flows, project):
    with pytest.raises(UnderkeelError, match="no results"):
        flows.evaluate(project, date(2030, 1, 1))
    for name in EVALUATION_TABLES:
        assert query(project, f"select distinct run_id from {name}").run_id.tolist() == [3], name


def test_a_horizon_of_zero_is_wrong_usage(tmp_path):
    assert "positive" in underkeel("evaluate", "--horizon", "0", cwd=tmp_path, status=2).stderr


def test_merton_foretells_the_bankruptcies_of_2016(flows, tmp_path, capsys):
    project, day = copy_of_real_project("us2016", tmp_path), date(2015, 12, 31)
    flows.backfill(project, day, day)
    show_evaluation(flows.evaluate(project), project)
    auc = scalar(project, f"select auc from default_accuracy where model = 'merton' and cohort_date = '{day}'")
    assert auc >= 0.94
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert any(words[:2] == [str(day), "merton"] and f"{auc:.3g}" in words for words in lines)

    pds = query(project, "from pd_terms").pd_1y
    low, high = (len(pds) * end for end in stats.binomtest(21, len(pds)).proportion_ci())
    assert lines[3][:8] == f"real_world all {len(pds):,} {pds.sum():.1f} 21 {low:.1f} to {high:.1f}".split()
    assert "period of its fit" in scalar(project, "select status from model_ranking where model = 'real_world'")
    ratings = pd.read_csv(project / "data/ratings.csv", keep_default_na=False).sort_values("date")
    rated = ratings[ratings.date <= str(day)].groupby("entity_id").rating.last().map(NOTCHES)
    errors = (query(project, "from grades").set_index("entity_id").notch - rated[rated < 22]).dropna()
    found = query(project, "select observations, mean_abs_error, bias from grade_accuracy where entity_id is null")
    assert found.iloc[0].tolist() == pytest.approx([len(errors), errors.abs().mean(), errors.mean()])
