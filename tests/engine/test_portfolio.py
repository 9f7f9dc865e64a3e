from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri
from scipy.stats import binom

from tests.support.data import reference
from underkeel.engine import basel, baskets, cds, portfolio
from underkeel.engine.known.market.correlations import factor_shares
from underkeel.engine.ratings import pd_of_notch


def enumerated(pd, loss, correlation, level):
    """Every combination of defaults, on a fine grid of the factor."""
    z = np.linspace(-9, 9, 1801)[:, None]
    given_z, weights = ndtr((ndtri(pd) - np.sqrt(correlation) * z) / np.sqrt(1 - correlation)), np.exp(-(z**2) / 2)
    defaults = np.array(list(product([0, 1], repeat=len(pd))))
    chance = (np.where(defaults[:, None], given_z, 1 - given_z).prod(axis=2) @ weights / weights.sum()).ravel()
    totals = defaults @ loss
    order = np.argsort(totals)
    var = totals[order][np.searchsorted(np.cumsum(chance[order]), level)]
    at_var = (1 - level - chance[totals > var].sum()) / chance[totals == var].sum()
    return var, (chance * ((totals > var) + at_var * (totals == var))) @ (defaults * loss) / (1 - level)


@pytest.mark.parametrize("is_round", [True, False])
def test_the_reference_books(is_round):
    books = reference("books")
    for row in reference("book_risk").itertuples():
        book = books[books.book == row.book]
        loss = book.loss * (1 if is_round else 1 + 1e-9 * np.arange(len(book)))
        found = portfolio.risk(book.pd, loss, book.correlation, row.level)
        expected = row.expected_loss, row.value_at_risk, row.expected_shortfall
        assert (found.expected_loss, found.value_at_risk, found.expected_shortfall) == pytest.approx(
            expected, rel=1e-7 if is_round else 2e-3
        )
        assert found.contributions.sum() == pytest.approx(found.expected_shortfall, rel=1e-12)


@given(st.integers(0, 10**6), st.integers(1, 8), st.sampled_from([0.95, 0.99, 0.999]), st.sampled_from([0.5, 6]))
def test_small_books_of_any_amounts_against_all_their_outcomes(seed, size, level, spread):
    random = np.random.default_rng(seed)
    pd, loss, correlation = (
        10 ** random.uniform(-4, -0.3, size),
        random.lognormal(12, spread, size),
        random.uniform(0, 0.9, size),
    )
    var, contributions = enumerated(pd, loss, correlation, level)
    found = portfolio.risk(pd, loss, correlation, level)
    assert found.value_at_risk == pytest.approx(var, rel=2e-3)
    assert found.expected_shortfall == pytest.approx(contributions.sum(), rel=2e-4)
    # Two outcomes that nearly tie for the value at risk share its place, which moves only the contributions.
    assert found.contributions == pytest.approx(contributions, abs=2e-2 * contributions.sum())


def test_a_large_book_agrees_with_a_plain_simulation_and_with_itself():
    random = np.random.default_rng(1)
    pd, loss, correlation = (
        10 ** random.uniform(-3.5, -1, 400),
        random.lognormal(14, 1.5, 400),
        random.uniform(0.1, 0.4, 400),
    )
    lost = []
    for _ in range(10):
        assets = np.sqrt(correlation) * random.standard_normal((20_000, 1)) + np.sqrt(
            1 - correlation
        ) * random.standard_normal((20_000, 400))
        lost.append((assets < ndtri(pd)) @ loss)
    worst = np.sort(np.concatenate(lost))[-2000:]
    found = portfolio.risk(pd, loss, correlation, 0.99)
    assert (found.value_at_risk, found.expected_shortfall) == pytest.approx((worst[0], worst.mean()), rel=0.02)
    backwards = portfolio.risk(pd[::-1], loss[::-1], correlation[::-1], 0.99)
    assert backwards.value_at_risk == found.value_at_risk
    assert backwards.contributions[::-1].tolist() == found.contributions.tolist()


def test_independent_names_are_binomial_and_many_correlated_ones_follow_vasicek():
    assert portfolio.risk(np.full(3000, 0.3), 2.5, 0, 0.999).value_at_risk == 2.5 * binom.ppf(0.999, 3000, 0.3)
    limit = ndtr((ndtri(0.01) + np.sqrt(0.2) * ndtri(0.999)) / np.sqrt(0.8))
    assert portfolio.risk(np.full(3000, 0.01), 1 / 3000, 0.2, 0.999).value_at_risk == pytest.approx(limit, rel=0.005)


def test_the_edges():
    assert portfolio.risk([], [], [], 0.99).expected_shortfall == 0
    certain = portfolio.risk([1, 0, 0.5], [7, 100, 0], 0.3, 0.99)
    assert (certain.expected_loss, certain.value_at_risk, certain.contributions.tolist()) == (7, 7, [7, 0, 0])
    just_reached = portfolio.risk([0.01], [50], [0.3], 0.99)
    assert (just_reached.value_at_risk, just_reached.expected_shortfall) == pytest.approx((0, 50))
    assert portfolio.risk([0.02, 0.02], [3, 4], 1, 0.99).value_at_risk == pytest.approx(7)
    for bad in ([2], [1], [0.2]), ([0.1], [-1], [0.2]), ([0.1], [1], [np.nan]):
        with pytest.raises(ValueError, match="at position 0"):
            portfolio.risk(*bad, 0.99)
    with pytest.raises(ValueError, match="level is 99"):
        portfolio.risk([0.1], [1], [0.2], 99)


def test_basels_published_weights():
    weights = basel.risk_weight([0.0003, 0.001, 0.01, 0.05, 0.2], 0.45, 2.5)
    assert 100 * weights == pytest.approx([14.44, 29.65, 92.32, 149.85, 238.23], abs=0.005)
    assert basel.risk_weight([0, 1]).tolist() == [weights[0], 0]


def test_ratings_have_the_published_default_rates():
    published = np.maximum(reference("default_rates_by_rating").y1, 0.01) / 100
    assert pd_of_notch(np.arange(1.0, 18)) == pytest.approx(published.tolist())


def basket(hazards, correlation, recovery, nth):
    pd = -np.expm1(-np.outer(hazards, cds.premium_times(5)))
    return baskets.price(pd, correlation, recovery, nth, 5, cds.Discounts.flat(0.05, 5))


@pytest.mark.parametrize(("correlation", "spreads"), [(0, [603, 98, 12]), (0.3, [440, 139, 53]), (0.6, [293, 137, 79])])
def test_hull_and_whites_baskets(correlation, spreads):
    found = [1e4 * basket([0.01] * 10, correlation, 0.4, nth).par_spread.item() for nth in (1, 2, 3)]
    assert found == pytest.approx(spreads, abs=1.5)


def test_the_swaps_on_each_default_together_protect_every_name():
    hazards, recoveries = [0.01, 0.08, 0.03], [0.1, 0.7, 0.4]
    singly = sum(
        basket([hazard], 0, recovery, 1).protection for hazard, recovery in zip(hazards, recoveries, strict=True)
    )
    assert sum(basket(hazards, [0.2, 0.5, 0.3], recoveries, nth).protection for nth in (1, 2, 3)) == pytest.approx(
        singly, rel=1e-4
    )


def test_correlations_are_recovered_from_dirty_returns():
    random, shares = np.random.default_rng(2), np.repeat([0.1, 0.3, 0.6], 40)[:, None]
    returns = np.sqrt(shares) * random.standard_normal(2000) + np.sqrt(1 - shares) * random.standard_normal((120, 2000))
    returns[random.random(returns.shape) < 0.1] = np.nan
    returns[:, 7], returns[0, 51:] = random.choice([-100, 100], 120), 0
    found = factor_shares(returns)
    assert np.isnan(found[0])
    assert np.nanmean(found.reshape(3, 40), axis=1) == pytest.approx([0.1, 0.3, 0.6], abs=0.03)
