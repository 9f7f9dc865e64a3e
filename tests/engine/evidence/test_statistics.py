from datetime import date

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

from underkeel.engine.evidence import agreement, comovement, components, defaults, dynamics

DAYS, ONE = np.arange(300), np.zeros(300, int)


@pytest.fixture
def random():
    return np.random.default_rng(3)


def test_changes_stay_within_an_entity_and_skip_holes():
    entity, day = np.array([0, 0, 0, 0, 0, 1, 1, 1]), np.array([1, 2, 3, 4, 90, 91, 121, 152])
    assert agreement.steps(entity, day).tolist() == [1, 2, 3, 6, 7]


def test_spreads_of_zero_are_said_and_keep_their_error(random):
    market = 100 + random.random(300)
    levels, _ = agreement.compare(np.zeros(300), market, ONE, DAYS)
    assert (levels["zero_values"], levels["status"]) == (300, "not scored: the model is constant")
    assert levels["median_abs_log_error"] == pytest.approx(np.log(np.median(market) / 0.01))
    tiny, _ = agreement.compare(market * 1e-200, market, ONE, DAYS)
    assert tiny["spearman"] == pytest.approx(1)
    assert "slope" not in tiny
    scored = {row["series"] for row in dynamics.series_tests(np.zeros(300), market, DAYS) if "p_value" in row}
    assert scored == {"market", "market_changes"}


def test_copies_of_an_entity_do_not_narrow_the_pooled_error(random):
    x, y = random.normal(size=(2, 300))
    copies = agreement.regress(np.tile(y, 9), np.tile(x, 9), np.repeat(np.arange(9), 300), np.tile(DAYS, 9))
    assert copies["slope_se"] == pytest.approx(agreement.regress(y, x, ONE, DAYS)["slope_se"], rel=0.01)


def test_components_are_the_eigenvectors_of_the_correlations(random):
    columns = random.normal(size=(300, 4)) + random.normal(size=(300, 1))
    rows = pd.DataFrame(components.within_entity(dict(zip("abcd", columns.T, strict=True)) | {"e": np.ones(300)}))
    values, vectors = np.linalg.eigh(np.corrcoef(columns.T))
    assert rows[rows.component == 1].loading.tolist() == pytest.approx(np.abs(vectors[:, -1]))
    assert rows[rows.variable == "a"].variance_share.tolist() == pytest.approx(values[:0:-1] / 4)
    assert rows[rows.variable == "e"].status.tolist() == ["left out: constant"]


def test_betas_and_correlations_over_time(random):
    changes = 0.01 * (random.normal(size=(300, 3)) + random.normal(size=(300, 1)))
    panel = comovement.Panel(np.column_stack([changes, np.zeros(300)]), DAYS, np.arange(4))
    _, betas = comovement.common_factor(panel)
    factor = stats.zscore(stats.zscore(changes) @ np.abs(np.linalg.eigh(np.corrcoef(changes.T))[1][:, -1]))
    assert betas[0]["beta"] == pytest.approx(stats.linregress(factor, changes[:, 0]).slope)
    assert "constant" in betas[3]["status"]
    shocks = [arch_model(each / each.std(), rescale=False).fit(disp="off").std_resid for each in changes.T]
    moments = sum(0.97**age * np.outer(row, row) for age, row in enumerate(np.transpose(shocks)[::-1]))
    expected = (moments / np.sqrt(np.outer(np.diag(moments), np.diag(moments))))[np.triu_indices(3, 1)].mean()
    assert comovement.correlations_over_time(panel)[-1]["correlation"] == pytest.approx(expected, rel=1e-3)


def test_auc_counts_ties_half_and_repeated_cohorts_once(random):
    risk = np.round(random.random(300), 1)
    defaulted = random.random(300) < risk / 3
    once = defaults.accuracy(risk, defaulted, DAYS)
    pairs = defaulted.sum() * (~defaulted).sum()
    assert once["auc"] == pytest.approx(stats.mannwhitneyu(risk[defaulted], risk[~defaulted]).statistic / pairs)
    assert once["brier"] == pytest.approx(np.mean((risk - defaulted) ** 2))
    repeated = defaults.accuracy(np.tile(risk, 12), np.tile(defaulted, 12), np.tile(DAYS, 12))
    assert repeated["auc_low"] == pytest.approx(once["auc_low"])
    assert sum(row["observations"] for row in defaults.buckets(risk, defaulted)) == 300


def test_few_defaults_prove_little():
    assert "auc" not in defaults.accuracy(DAYS / 300, DAYS >= 296, DAYS)
    perfect = defaults.accuracy(DAYS / 300, DAYS >= 295, DAYS)
    assert perfect["auc_low"] < 0.5 < perfect["auc"] == 1


def test_cohorts_are_those_whose_horizon_has_ended():
    days = list(pd.bdate_range("2015-10-01", "2016-12-30").date)
    assert defaults.cohort_dates(days, 1, date(2016, 12, 24)) == [date(2015, 12, 31)]
    assert defaults.cohort_dates(days, 1, date(2016, 12, 23)) == [date(2015, 10, 31), date(2015, 11, 30)]
    assert defaults.cohort_dates(days, 3, date(2016, 12, 30)) == []


def test_lead_time_is_that_of_the_unbroken_warning():
    days, default = [date(2020, month, 28) for month in (1, 2, 3, 4)], date(2020, 5, 1)
    assert defaults.lead_time(days, [True, False, True, True], default, 1)["lead_days"] == 34
    assert "lower bound" in defaults.lead_time(days, [True] * 4, default, 1)["status"]
    assert defaults.lead_time(days, [True, True, True, False], default, 1)["warned"] is False
    assert "warned" not in defaults.lead_time(days, [True] * 4, date(2022, 1, 1), 1)
