import numpy as np
import pandas as pd
import pytest
from scipy import stats

from underkeel.engine.evidence import grading, levels


def forecasts(defaulted, entity, day=0, probability=0.01):
    defaulted, entity, day, probability = np.broadcast_arrays(defaulted, entity, day, probability)
    return levels.Forecasts(probability, defaulted, entity, day, day + 365)


def interval(figures):
    return np.array([figures["defaults_low"], figures["defaults_high"]])


@pytest.mark.parametrize(("defaults", "size"), [(0, 500), (21, 1647), (7, 7), (1, 1), (0, 1)])
def test_one_cohort_gets_the_exact_binomial_interval(defaults, size):
    figures = levels.level(forecasts(np.arange(size) < defaults, np.arange(size)))
    assert interval(figures) / size == pytest.approx(stats.binomtest(defaults, size).proportion_ci(), abs=1e-9)


@pytest.mark.parametrize(("probability", "level"), [(0.004, "too_low"), (0.01, "in_range"), (0.019, "too_high")])
def test_a_prediction_is_judged_by_the_interval(probability, level):
    """Ten events allow a mean of 4.8 to 18.4, in any table of the Poisson distribution."""
    assert levels.level(forecasts(np.arange(1000) < 10, np.arange(1000), 0, probability))["level"] == level


@pytest.mark.parametrize("defaults", [0, 8])
def test_looking_twelve_times_at_the_same_year_proves_no_more(defaults):
    entity = np.arange(400)
    once = levels.level(forecasts(entity < defaults, entity))
    repeated = levels.level(forecasts(np.tile(entity < defaults, 12), np.tile(entity, 12)))
    assert interval(repeated) / 12 == pytest.approx(interval(once), rel=0.01)


def test_separate_years_are_separate_trials_unless_defaults_come_in_one_wave():
    entity, year = np.tile(np.arange(100), 10), np.repeat(np.arange(10), 100)
    steady, wave = entity // 2 == year, (entity < 20) & (year == 4)
    assert levels.level(forecasts(steady, entity, year * 366))["effective_observations"] == pytest.approx(1000)
    # Nine rates of 0 and one of 20% have a standard error of 2%, as 0.02 × 0.98 / 0.02² = 49 trials would.
    assert levels.level(forecasts(wave, entity, year * 366))["effective_observations"] == pytest.approx(49, rel=0.01)


def test_the_interval_covers_the_truth_on_monthly_cohorts_where_a_binomial_one_does_not():
    random, hazard = np.random.default_rng(5), 0.03
    month_ends = pd.date_range("2015-01-01", "2015-12-31", freq="ME").to_numpy("datetime64[D]").astype(int)
    entity, day = np.repeat(np.arange(300), 12), np.tile(month_ends, 300)
    truth, covered, naive = 1 - np.exp(-hazard), [], []
    for _ in range(300):
        fails = (month_ends[0] + random.exponential(365 / hazard, 300))[entity]
        rows = forecasts(fails <= day + 365, entity, day, truth).take(fails > day)
        covered.append(levels.level(rows)["level"] == "in_range")
        naive.append(stats.binomtest(rows.defaulted.sum(), len(rows.pd), truth).pvalue > 0.05)
    assert 0.94 <= np.mean(covered) < 0.995
    assert np.mean(naive) < 0.6


def test_grades_against_ratings_on_a_worked_example():
    figures = grading.against_ratings(np.array([9.0, 9, 12, 5]), np.array([9, 10, 9.5, 3]), np.array([0, 0, 1, 2]))
    expected = {"entities": 3, "mean_abs_error": 5.5 / 4, "bias": 3.5 / 4, "within_one": 0.5, "within_two": 0.75}
    assert {name: figures[name] for name in expected} == expected


def test_the_rank_correlation_allows_ties_and_needs_variety():
    grade, noise = np.random.default_rng(1).integers(1, 8, (2, 50)).astype(float)
    expected = stats.spearmanr(grade, grade + noise).statistic
    assert grading.rank_correlation(grade, grade + noise)["spearman"] == pytest.approx(expected)
    assert "spearman" not in grading.rank_correlation(grade, np.full(50, 9.0))
    assert "spearman" not in grading.rank_correlation(grade[:19], noise[:19])


def test_a_rate_of_change_needs_a_year():
    assert grading.steadiness(6, 1461)["changes_per_year"] == 1.5
    assert grading.steadiness(1, 5)["changes_per_year"] is None
